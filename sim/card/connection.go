package card

import (
	"slices"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal/label"
)

// accepted is the code of a request that the card has carried out.
const accepted gsmp.Code = 0

type connection struct {
	in, out circuit
	counts  gsmp.Statistics
	partial partialPacket
}

func (c *connection) link() {
	c.in.port.connections[c.in.label] = c
	c.in.port.inputs.add(c.in.label, 1)
	c.out.port.outputs.add(c.out.label, 1)
}

func (c *connection) unlink() {
	delete(c.in.port.connections, c.in.label)
	c.in.port.inputs.add(c.in.label, -1)
	c.out.port.outputs.add(c.out.label, -1)
}

func (c *connection) remove() {
	c.unlink()
	c.in.port.buffer.take(c)
}

// admit says why the hardware cannot have a connection that is not yet linked.
func admit(in, out circuit, path bool) gsmp.Code {
	from, to := in.port, out.port
	switch {
	case path && (from.Kind != label.KindATM || to.Kind != label.KindATM):
		return gsmp.PathOnNonATMPort
	case path && (!from.VPSwitching || !to.VPSwitching):
		return gsmp.NoPathSwitching
	case !in.inRange(path, to.isHost()), from.Unidirectional && in.sendsAgainst(to):
		return gsmp.InvalidInputLabel
	case from.inputs.nests(in.label) && path:
		return gsmp.PathHasChannels
	case from.inputs.nests(in.label):
		return gsmp.ChannelInPath
	case !out.inRange(path, from.isHost()), to.Unidirectional && (in == out || out.receivesAgainst(from)),
		from.isLine() && to.isLine() && from.Kind != to.Kind,
		to.outputs.nests(out.label),
		to.outputs.has(out.label) && !out.merges():
		return gsmp.InvalidOutputLabel
	case len(from.connections) >= from.Connections:
		return gsmp.InsufficientResources
	}
	return accepted
}

// merges reports whether connections may share this output. Paths may not:
// their cells pass one by one, and would interleave on a common VCI.
func (c circuit) merges() bool {
	return !c.port.isLine() || c.port.VCMerge && !gsmp.IsPath(c.label)
}

// inRange reports whether the port allows the label. Only the host's circuits
// may have a reserved one.
func (c circuit) inRange(path, ofHost bool) bool {
	switch {
	case c.label.Kind() != c.port.Kind || path != gsmp.IsPath(c.label):
		return false
	case path:
		return slices.ContainsFunc(c.port.allowed.Ranges(), func(r label.Range) bool {
			return r.VPI.Contains(uint32(c.label.VPI()))
		})
	default:
		return c.port.allowed.Contains(c.label) || ofHost && reserved(c.label)
	}
}

func reserved(l label.Label) bool {
	kind := l.Kind()
	return kind != label.KindGeneric && addressable(kind, false).Contains(l) && !UsableLabels(kind, false).Contains(l)
}

// sendsAgainst reports whether the port already sends on a label that is to
// bring traffic for another port. A control circuit may run both ways.
func (c circuit) sendsAgainst(to *port) bool {
	senders := c.port.outputs.labels[c.label]
	if senders > 0 && to.isHost() {
		for _, conn := range to.connections {
			if conn.out == c {
				senders--
			}
		}
	}
	return senders > 0 || c.port.outputs.nests(c.label)
}

// receivesAgainst is the mirror image of sendsAgainst.
func (c circuit) receivesAgainst(from *port) bool {
	if conn := c.port.connections[c.label]; conn != nil {
		return !from.isHost() || !conn.out.port.isHost()
	}
	return c.port.inputs.nests(c.label)
}

func connect(in, out circuit, path bool) gsmp.Code {
	if conn := in.port.connections[in.label]; conn != nil && path == gsmp.IsPath(in.label) {
		if conn.out != out {
			return gsmp.TooManyBranches
		}
		return accepted
	}
	code := admit(in, out, path)
	if code == accepted {
		(&connection{in: in, out: out}).link()
	}
	return code
}

// move keeps the connection's counts, and its old output if the new is refused.
func move(in, from, to circuit, path bool) gsmp.Code {
	conn := in.port.connections[in.label]
	switch {
	case conn == nil:
		return gsmp.NoSuchConnection
	case conn.out != from:
		return gsmp.NoSuchBranch
	}
	conn.unlink()
	defer conn.link()
	code := admit(in, to, path)
	if code == accepted {
		conn.out = to
	}
	return code
}

func (p *port) removeConnections() {
	for _, conn := range p.connections {
		conn.remove()
	}
}
