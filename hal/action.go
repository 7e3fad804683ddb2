package hal

import "github.com/splice-mpls/splice/hal/label"

// Verb is what an entry does with a packet.
type Verb uint8

// The verbs.
const (
	// Forward sends the packet to one member of a group.
	Forward Verb = iota + 1
	// ToHost passes the packet to the host, whatever its TTL.
	ToHost
	// Unwrap, for labels only, pops the label and looks up what is under it.
	Unwrap
)

// Action is the result of a [Route] or [Label]. Unless Verb is [Forward], the
// other fields are zero.
type Action struct {
	Verb  Verb
	Group GroupID

	// Labels holds the outgoing label for each slot of the group. A route
	// pushes it, and a label entry swaps to it. With [label.ImplicitNull] a
	// route pushes nothing and a label entry pops. [label.None] does the same,
	// except that the next hop expects plain IP, so a packet with further
	// labels is dropped (RFC 3031 section 3.22).
	Labels [MaxPaths]label.Label

	// TTLDecrement comes off the TTL that the packet arrived with, and the
	// rest goes into whichever header leaves outermost (RFC 3443's uniform
	// model). If nothing would be left, the packet goes to the host.
	TTLDecrement uint8
	// MTU, unless zero, is the largest packet that the entry forwards, counted
	// from the header that it matched: a route's IP header, or the label. A
	// larger one goes to the host, unless its TTL has already sent it there.
	MTU uint16
}
