package hal

// Packet is a frame that a device passed to the host, exactly as it arrived:
// labels still on, TTLs untouched.
type Packet struct {
	Port   PortID
	Reason PuntReason
	Frame  []byte
}

// PuntReason says why a device did not forward a packet itself.
type PuntReason uint8

// The reasons for passing a packet to the host.
const (
	PuntControl    PuntReason = iota + 1 // ARP, ND, multicast, link-local: not for routing
	PuntHost                             // matched an entry whose verb is ToHost
	PuntNoRoute                          // matched no route
	PuntUnresolved                       // the next hop has no address yet, or the group no member
	PuntExpired                          // the TTL ran out
	PuntTooBig                           // larger than its entry's MTU
)

func (r PuntReason) String() string {
	switch r {
	case PuntControl:
		return "control"
	case PuntHost:
		return "host"
	case PuntNoRoute:
		return "no-route"
	case PuntUnresolved:
		return "unresolved"
	case PuntExpired:
		return "ttl-expired"
	case PuntTooBig:
		return "too-big"
	default:
		return "unknown"
	}
}
