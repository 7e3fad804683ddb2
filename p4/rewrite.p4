// Rewrite makes a packet ready for its next hop. A routed packet is one whose
// labels, if it had any, were all unwrapped.
control rewrite(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std,
                in bool routed, in bool sound_ip, in out_label_t label, in bit<8> ttl, in next_hop_t next_hop) {
    action set_ip_ttl() { // whichever header is absent ignores it
        hdr.ipv4.ttl = ttl;
        hdr.ipv6.hop_limit = ttl;
        meta.ipv4_changed = hdr.ipv4.isValid();
    }

    apply {
        std.egress_spec = next_hop.port;
        hdr.ethernet = {next_hop.destination, next_hop.source, ETHER_MPLS};
        hdr.unwrapped.pop_front(MAX_UNWRAPPED);

        bool labelled = label < NO_LABEL && label != IMPLICIT_NULL;
        if (next_hop.port == CPU_PORT) {
            mark_to_drop(std);
        } else if (labelled && routed) { // push
            hdr.top = {(bit<20>)label, 0, 1, ttl};
            set_ip_ttl();
        } else if (labelled) { // swap
            hdr.top.label = (bit<20>)label;
            hdr.top.ttl = ttl;
        } else if (hdr.below[0].isValid() && label == IMPLICIT_NULL) { // pop to a label
            hdr.top.setInvalid();
            hdr.below[0].ttl = ttl;
        } else if (!hdr.below[0].isValid() && sound_ip) { // pop to IP, or route it plain
            hdr.top.setInvalid();
            hdr.ethernet.ether_type = hdr.ipv6.isValid() ? ETHER_IPV6 : ETHER_IPV4;
            set_ip_ttl();
        } else { // not what the next hop expects (RFC 3031 section 3.22)
            mark_to_drop(std);
        }
    }
}
