// Splice's pipeline: an IPv4, IPv6 and MPLS router for v1model. One entry here is
// one entry of package hal. docs/pipeline.md is the reference.

#include <core.p4>
#include <v1model.p4>

#include "headers.p4"
#include "parser.p4"
#include "rewrite.p4"

// Ingress decides a packet's fate before it changes a bit of it, so whatever
// goes to the host goes as it arrived.
control ingress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    bool multicast = hdr.ethernet.destination[40:40] == 1;
    bool sound_ipv4 = hdr.ipv4.isValid() && std.checksum_error == 0;

    // Each table leaves its answer for the next.
    mac_t port_mac = 0;
    verb_t verb = verb_t.DROP;
    id_t group_id = 0;
    bit<8> decrement = 0;
    bit<16> most_bytes = 0;
    bit<(MAX_PATHS * 21)> out_labels = 0; // slot 0 in the low bits
    bit<16> flow_hash = 0;
    slot_t slot = 0;
    id_t next_hop_id = 0;
    next_hop_t neighbour = {0, 0, 0};

    action drop() {
        mark_to_drop(std);
    }

    action punt(reason_t reason) {
        hdr.packet_in = {(bit<16>)meta.port, (bit<8>)reason};
        std.egress_spec = CPU_PORT;
    }

    action set_port(mac_t mac) {
        port_mac = mac;
    }

    table ports {
        key = { meta.port : exact @name("port"); }
        actions = { set_port; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 512;
    }

    action forward_multipath(
            id_t group, bit<8> ttl_decrement, bit<16> mtu,
            out_label_t label0, out_label_t label1, out_label_t label2, out_label_t label3,
            out_label_t label4, out_label_t label5, out_label_t label6, out_label_t label7) {
        verb = verb_t.FORWARD;
        group_id = group;
        decrement = ttl_decrement;
        most_bytes = mtu;
        out_labels = label7 ++ label6 ++ label5 ++ label4 ++ label3 ++ label2 ++ label1 ++ label0;
    }

    // The common case, in fewer bytes to write: only slot 0 has a label.
    action forward(id_t group, bit<8> ttl_decrement, bit<16> mtu, out_label_t label) {
        forward_multipath(group, ttl_decrement, mtu,
            label, NO_LABEL, NO_LABEL, NO_LABEL, NO_LABEL, NO_LABEL, NO_LABEL, NO_LABEL);
    }

    action to_host() {
        verb = verb_t.TO_HOST;
    }

    action unwrap() {
        verb = verb_t.UNWRAP;
    }

    action no_route() {
        verb = verb_t.NO_ROUTE;
    }

    direct_counter(CounterType.packets_and_bytes) label_counters;

    table labels {
        key = { hdr.top.label : exact @name("label"); }
        actions = { forward; forward_multipath; to_host; unwrap; @defaultonly NoAction; }
        const default_action = NoAction;
        counters = label_counters;
        size = 262144;
    }

    direct_counter(CounterType.packets_and_bytes) route_v4_counters;

    table routes_v4 {
        key = { hdr.ipv4.destination : lpm @name("destination"); }
        actions = { forward; forward_multipath; to_host; @defaultonly no_route; }
        const default_action = no_route;
        counters = route_v4_counters;
        size = 262144;
    }

    direct_counter(CounterType.packets_and_bytes) route_v6_counters;

    table routes_v6 {
        key = { hdr.ipv6.destination : lpm @name("destination"); }
        actions = { forward; forward_multipath; to_host; @defaultonly no_route; }
        const default_action = no_route;
        counters = route_v6_counters;
        size = 65536;
    }

    // The group's one member is in slot 0.
    action set_member(id_t next_hop) {
        next_hop_id = next_hop;
    }

    // The first count pairs are the slots in use and their members; the rest are zero.
    action set_members(
            bit<4> count,
            slot_t slot0, id_t next_hop0, slot_t slot1, id_t next_hop1,
            slot_t slot2, id_t next_hop2, slot_t slot3, id_t next_hop3,
            slot_t slot4, id_t next_hop4, slot_t slot5, id_t next_hop5,
            slot_t slot6, id_t next_hop6, slot_t slot7, id_t next_hop7) {
        // Scaling the hash to the count needs no division.
        bit<8> pair = (bit<8>)((bit<20>)flow_hash * (bit<20>)count)[18:16];
        slot = (slot_t)((slot7 ++ slot6 ++ slot5 ++ slot4 ++ slot3 ++ slot2 ++ slot1 ++ slot0) >> (pair * 3));
        next_hop_id = (id_t)((next_hop7 ++ next_hop6 ++ next_hop5 ++ next_hop4 ++
                              next_hop3 ++ next_hop2 ++ next_hop1 ++ next_hop0) >> (pair * 32));
    }

    table groups {
        key = { group_id : exact @name("group"); }
        actions = { set_member; set_members; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 65536;
    }

    // A destination of zero is not known yet.
    action set_next_hop(port_t port, mac_t source, mac_t destination) {
        neighbour = {port, source, destination};
    }

    table next_hops {
        key = { next_hop_id : exact @name("next_hop"); }
        actions = { set_next_hop; @defaultonly NoAction; }
        const default_action = NoAction;
        size = 65536;
    }

    // The port's MAC address makes each switch split flows its own way. A CRC is
    // linear, so without the multiplication that would only rename the paths.
    action hash_flow() {
        bit<32> crc;
        hash(crc, HashAlgorithm.crc32, 32w0, {
            port_mac, (bit<32>)meta.flow.inner_label, meta.flow.source, meta.flow.destination,
            meta.flow.protocol, meta.flow.ports
        }, 33w1 << 32);
        flow_hash = (crc * GOLDEN_RATIO)[31:16];
    }

    action hash_ipv6_flow() {
        bit<32> crc;
        hash(crc, HashAlgorithm.crc32, 32w0, {
            port_mac, (bit<32>)meta.flow.inner_label, hdr.ipv6.source, hdr.ipv6.destination,
            meta.flow.protocol, meta.flow.ports, (bit<32>)hdr.ipv6.flow_label
        }, 33w1 << 32);
        flow_hash = (crc * GOLDEN_RATIO)[31:16];
    }

    apply {
        if (std.ingress_port == CPU_PORT) {
            if (hdr.packet_out.isValid() && hdr.packet_out.egress_port < (bit<16>)DROP_PORT &&
                    hdr.packet_out.egress_port != (bit<16>)CPU_PORT) {
                std.egress_spec = (port_t)hdr.packet_out.egress_port;
            } else {
                drop();
            }
            exit;
        }

        // Is the frame ours, and one to forward?
        if (meta.unwrapped == 0) {
            meta.port = std.ingress_port;
            meta.ttl = hdr.top.isValid() ? hdr.top.ttl : (hdr.ipv6.isValid() ? hdr.ipv6.hop_limit : hdr.ipv4.ttl);
        }
        if (!ports.apply().hit || !hdr.ethernet.isValid() || !(multicast || hdr.ethernet.destination == port_mac)) {
            drop();
            exit;
        }
        bool plain_ip = hdr.ethernet.ether_type == ETHER_IPV4 || hdr.ethernet.ether_type == ETHER_IPV6;
        if (multicast || !(plain_ip || hdr.ethernet.ether_type == ETHER_MPLS)) {
            punt(reason_t.CONTROL);
            exit;
        }

        // What does its label say?
        if (hdr.top.isValid()) {
            if (hdr.top.label == IPV4_EXPLICIT_NULL || hdr.top.label == IPV6_EXPLICIT_NULL) {
                unwrap();
            } else if (labels.apply().miss && meta.ttl <= 1) {
                // So that LSP traceroute can say where a label is unknown.
                punt(reason_t.EXPIRED);
                exit;
            }
            if (verb == verb_t.UNWRAP && hdr.top.bottom == 0) {
                // A table is applied once a pass, so the next label takes another.
                meta.unwrapped = meta.unwrapped + 1;
                resubmit_preserving_field_list(NEXT_PASS);
                exit;
            }
        }

        // Or its address?
        bool routed = plain_ip || verb == verb_t.UNWRAP;
        if (routed && sound_ipv4) {
            if (hdr.ipv4.destination[31:28] == IPV4_MULTICAST || hdr.ipv4.destination == IPV4_BROADCAST) {
                punt(reason_t.CONTROL);
                exit;
            }
            routes_v4.apply();
        } else if (routed && hdr.ipv6.isValid()) {
            if (hdr.ipv6.destination[127:120] == IPV6_MULTICAST || hdr.ipv6.destination[127:118] == IPV6_LINK_LOCAL ||
                    hdr.ipv6.source[127:118] == IPV6_LINK_LOCAL ||
                    (meta.icmpv6_type >= ROUTER_SOLICITATION && meta.icmpv6_type <= REDIRECT)) {
                punt(reason_t.CONTROL);
                exit;
            }
            routes_v6.apply();
        }

        // An entry's MTU counts from the header that it matched.
        bit<32> labels_above = (bit<32>)meta.unwrapped + (routed && !plain_ip ? 32w1 : 32w0);
        bit<32> size = std.packet_length - ETHERNET_BYTES - labels_above * LABEL_BYTES;

        if (verb == verb_t.TO_HOST) {
            punt(reason_t.HOST);
        } else if (verb == verb_t.NO_ROUTE) {
            punt(reason_t.NO_ROUTE);
        } else if (verb != verb_t.FORWARD) {
            drop();
        } else if (meta.ttl <= decrement) {
            punt(reason_t.EXPIRED);
        } else if (most_bytes != 0 && size > (bit<32>)most_bytes) {
            punt(reason_t.TOO_BIG);
        } else {
            if (hdr.ipv6.isValid()) {
                hash_ipv6_flow();
            } else {
                hash_flow();
            }
            groups.apply();
            if (next_hop_id != 0) {
                next_hops.apply();
            }
            if (neighbour.destination == 0) {
                punt(reason_t.UNRESOLVED);
            } else {
                out_label_t label = (out_label_t)(out_labels >> ((bit<8>)slot * 21));
                bool sound_ip = sound_ipv4 || hdr.ipv6.isValid();
                rewrite.apply(hdr, meta, std, routed, sound_ip, label, meta.ttl - decrement, neighbour);
            }
        }
    }
}

control egress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply {}
}

V1Switch(parse(), verify_checksums(), ingress(), egress(), update_checksums(), deparse()) main;
