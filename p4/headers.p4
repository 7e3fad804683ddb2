// What is on the wire, and what the pipeline remembers about a packet.

typedef bit<9>  port_t;
typedef bit<48> mac_t;
typedef bit<32> id_t;   // of a group or a next hop; zero names none
typedef bit<3>  slot_t; // a position in a group

// A label to push or swap to, or IMPLICIT_NULL, or NO_LABEL.
typedef bit<21> out_label_t;

const port_t CPU_PORT  = 255;
const port_t DROP_PORT = 511;

const bit<16> ETHER_IPV4 = 0x0800;
const bit<16> ETHER_IPV6 = 0x86dd;
const bit<16> ETHER_MPLS = 0x8847;

const bit<32> ETHERNET_BYTES = 14;
const bit<32> LABEL_BYTES    = 4;

const bit<4>  IPV4_MULTICAST  = 0xe;
const bit<32> IPV4_BROADCAST  = 0xffffffff;
const bit<8>  IPV6_MULTICAST  = 0xff;
const bit<10> IPV6_LINK_LOCAL = 0x3fa; // fe80::/10

const bit<8> PROTOCOL_TCP    = 6;
const bit<8> PROTOCOL_UDP    = 17;
const bit<8> PROTOCOL_ICMPV6 = 58;

// The ICMPv6 types of neighbour discovery run from the one to the other.
const bit<8> ROUTER_SOLICITATION = 133;
const bit<8> REDIRECT            = 137;

const bit<20>     IPV4_EXPLICIT_NULL = 0;
const bit<20>     IPV6_EXPLICIT_NULL = 2;
const out_label_t IMPLICIT_NULL      = 3;
const out_label_t NO_LABEL           = 1 << 20; // the next hop expects plain IP

const int MAX_PATHS     = 8;
const int MAX_UNWRAPPED = 4; // labels above the one that is looked up
const int MAX_BELOW     = 4; // labels under it that the parser sees through

const bit<32> GOLDEN_RATIO = 0x9e3779b1;

// The values of hal.PuntReason.
enum bit<8> reason_t {
    CONTROL    = 1,
    HOST       = 2,
    NO_ROUTE   = 3,
    UNRESOLVED = 4,
    EXPIRED    = 5,
    TOO_BIG    = 6
}

enum verb_t { DROP, FORWARD, TO_HOST, UNWRAP, NO_ROUTE }

@controller_header("packet_in")
header packet_in_t {
    bit<16> ingress_port;
    bit<8>  reason;
}

@controller_header("packet_out")
header packet_out_t {
    bit<16> egress_port;
}

header ethernet_t {
    mac_t   destination;
    mac_t   source;
    bit<16> ether_type;
}

header mpls_t {
    bit<20> label;
    bit<3>  traffic_class;
    bit<1>  bottom;
    bit<8>  ttl;
}

header ipv4_t {
    bit<4>      version;
    bit<4>      words;
    bit<8>      service;
    bit<16>     length;
    bit<16>     identification;
    bit<2>      flags;
    bit<14>     fragment; // more-fragments and the offset: zero in a whole packet
    bit<8>      ttl;
    bit<8>      protocol;
    bit<16>     checksum;
    bit<32>     source;
    bit<32>     destination;
    varbit<320> options;
}

header ipv6_t {
    bit<4>   version;
    bit<8>   traffic_class;
    bit<20>  flow_label;
    bit<16>  length;
    bit<8>   next_header;
    bit<8>   hop_limit;
    bit<128> source;
    bit<128> destination;
}

struct headers_t {
    packet_out_t          packet_out;
    packet_in_t           packet_in;
    ethernet_t            ethernet;
    mpls_t[MAX_UNWRAPPED] unwrapped; // labels that earlier passes dealt with
    mpls_t                top;       // the label that this pass looks up
    mpls_t[MAX_BELOW]     below;
    ipv4_t                ipv4;
    ipv6_t                ipv6;
}

// What keeps a flow on one path. Whatever the packet lacks is zero.
struct flow_t {
    bit<20> inner_label;
    bit<32> source;      // of IPv4
    bit<32> destination; // of IPv4
    bit<8>  protocol;
    bit<32> ports;
}

struct next_hop_t {
    port_t port;
    mac_t  source;
    mac_t  destination;
}

const bit<8> NEXT_PASS = 1;

struct metadata_t {
    @field_list(NEXT_PASS) port_t port;      // that the packet arrived on
    @field_list(NEXT_PASS) bit<8> ttl;       // that it arrived with
    @field_list(NEXT_PASS) bit<8> unwrapped; // labels so far
    flow_t flow;
    bit<8> icmpv6_type;
    bool   ipv4_changed;
}
