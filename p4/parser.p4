// From bits to headers and back. Whatever the parser cannot make out stays in
// the payload, so a label is switched no matter what lies under it.

parser parse(packet_in packet, out headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    bit<8> to_skip;

    state start {
        transition select(std.ingress_port) {
            CPU_PORT: from_host;
            default:  ethernet;
        }
    }

    state from_host {
        packet.extract(hdr.packet_out);
        transition accept;
    }

    state ethernet {
        packet.extract(hdr.ethernet);
        to_skip = meta.unwrapped;
        transition select(hdr.ethernet.ether_type) {
            ETHER_IPV4: only_ipv4;
            ETHER_IPV6: only_ipv6;
            ETHER_MPLS: mpls;
            default:    accept;
        }
    }

    state mpls {
        transition select(to_skip) {
            0:       top_label;
            default: unwrapped_label;
        }
    }

    state unwrapped_label {
        packet.extract(hdr.unwrapped.next);
        to_skip = to_skip - 1;
        transition mpls;
    }

    state top_label {
        packet.extract(hdr.top);
        meta.flow.inner_label = hdr.top.label;
        transition select(hdr.top.bottom) {
            1:       ip;
            default: lower_label;
        }
    }

    state lower_label {
        packet.extract(hdr.below.next);
        meta.flow.inner_label = hdr.below.last.label;
        transition select(hdr.below.last.bottom) {
            1:       ip;
            default: lower_label;
        }
    }

    // A label stack does not name its payload, so the version field has to.
    state ip {
        transition select(packet.lookahead<bit<8>>()) {
            0x45 .. 0x4f: ipv4;
            0x60 .. 0x6f: ipv6;
            default:      accept;
        }
    }

    state only_ipv4 {
        transition select(packet.lookahead<bit<8>>()) {
            0x45 .. 0x4f: ipv4;
            default:      accept;
        }
    }

    state only_ipv6 {
        transition select(packet.lookahead<bit<8>>()) {
            0x60 .. 0x6f: ipv6;
            default:      accept;
        }
    }

    state ipv4 {
        bit<8> words = packet.lookahead<bit<8>>() & 0x0f;
        packet.extract(hdr.ipv4, (bit<32>)(words - 5) * 32);
        meta.flow.source = hdr.ipv4.source;
        meta.flow.destination = hdr.ipv4.destination;
        meta.flow.protocol = hdr.ipv4.protocol;
        transition select(hdr.ipv4.fragment, hdr.ipv4.protocol) {
            (0, PROTOCOL_TCP): transport;
            (0, PROTOCOL_UDP): transport;
            default:           accept;
        }
    }

    state ipv6 {
        packet.extract(hdr.ipv6);
        meta.flow.protocol = hdr.ipv6.next_header;
        transition select(hdr.ipv6.next_header) {
            PROTOCOL_TCP:    transport;
            PROTOCOL_UDP:    transport;
            PROTOCOL_ICMPV6: icmpv6;
            default:         accept;
        }
    }

    state icmpv6 {
        meta.icmpv6_type = packet.lookahead<bit<8>>();
        transition accept;
    }

    state transport {
        meta.flow.ports = packet.lookahead<bit<32>>();
        transition accept;
    }
}

#define IPV4_CHECKSUMMED { \
    hdr.ipv4.version, hdr.ipv4.words, hdr.ipv4.service, hdr.ipv4.length, \
    hdr.ipv4.identification, hdr.ipv4.flags, hdr.ipv4.fragment, hdr.ipv4.ttl, hdr.ipv4.protocol, \
    hdr.ipv4.source, hdr.ipv4.destination, hdr.ipv4.options }

control verify_checksums(inout headers_t hdr, inout metadata_t meta) {
    apply {
        verify_checksum(hdr.ipv4.isValid(), IPV4_CHECKSUMMED, hdr.ipv4.checksum, HashAlgorithm.csum16);
    }
}

control update_checksums(inout headers_t hdr, inout metadata_t meta) {
    apply {
        update_checksum(meta.ipv4_changed, IPV4_CHECKSUMMED, hdr.ipv4.checksum, HashAlgorithm.csum16);
    }
}

control deparse(packet_out packet, in headers_t hdr) {
    apply {
        packet.emit(hdr.packet_in);
        packet.emit(hdr.ethernet);
        packet.emit(hdr.unwrapped);
        packet.emit(hdr.top);
        packet.emit(hdr.below);
        packet.emit(hdr.ipv4);
        packet.emit(hdr.ipv6);
    }
}
