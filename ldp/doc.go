// Package ldp is the Label Distribution Protocol of RFC 5036, as a state
// machine that does no I/O. Section numbers, and step names such as LMp.10,
// refer to that RFC and its Appendix A.
//
// The owner of a [Router] tells it the time ([Router.Advance]) and what
// happened, and then carries out its [Router.Output]. Package speaker does
// that with real sockets; the tests do it in virtual time.
//
// # Reading the code
//
// There are three layers. Discovery (link.go, adjacency.go) finds neighbours.
// A session (session.go, conn.go, initialization.go) connects to one, and
// while it is operational has a peer (peer.go). The rest distributes labels.
//
// Graceful restart (grace.go, restore.go), IPv6 (family.go) and the extensions
// (mtu.go, aggregate.go, prevention.go) can be left for a second reading.
//
// Each FEC (fec.go) has legs, which are labels from downstream peers (leg.go),
// and bindings, which are labels for upstream peers (binding.go). Appendix A
// gives one procedure for each event and mode. Here an event only records a
// fact about the FEC and calls settle, which works out from all the facts what
// to request, release, install, advertise and withdraw. The effect does not
// depend on the order of events. docs/conformance.md lists where it departs from
// the appendix's.
package ldp
