package card

import (
	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
)

// window is how many requests a controller may leave unanswered.
const window = 64

// answer carries out a request, and returns the responses that are due.
func (c *Card) answer(request gsmp.Message) []gsmp.Message {
	if request.Result != gsmp.AckAll && request.Result != gsmp.NoSuccessAck {
		return nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	body, code := c.perform(request)
	switch {
	case body != nil:
		parts := request.Respond(body)
		parts[len(parts)-1].Code = code // a warning, if anything
		return parts
	case code != accepted:
		return []gsmp.Message{request.Fail(code)}
	case request.Result == gsmp.AckAll:
		return []gsmp.Message{request.Succeed()}
	}
	return nil
}

// perform returns a body only if the request succeeds and has more to say than that.
func (c *Card) perform(request gsmp.Message) (gsmp.Body, gsmp.Code) {
	switch body := request.Body.(type) {
	case gsmp.Branch:
		return nil, c.changeBranch(request.Type, body)
	case gsmp.Move:
		return nil, c.moveBranch(body, request.Type == gsmp.MovePathOutputBranch)
	case gsmp.Management:
		return c.manage(body)
	case gsmp.Ranges:
		return c.labelRange(body)
	case gsmp.Query:
		return c.query(request.Type, body)
	case gsmp.Switch:
		return gsmp.Switch{Firmware: 1, Window: window, Name: c.name}, accepted
	case gsmp.PortQuery:
		return c.describe(request.Type, body.Port)
	default:
		return nil, gsmp.InvalidRequest
	}
}

// portInSession returns the port of a request that must know its session number.
func (c *Card) portInSession(id hal.PortID, session uint32) (*port, gsmp.Code) {
	switch p := c.ports[id]; {
	case p == nil:
		return nil, gsmp.NoSuchPort
	case p.session != session:
		return nil, gsmp.InvalidSession
	default:
		return p, accepted
	}
}

// circuits finds the two ends of a connection.
func (c *Card) circuits(session uint32, from, to gsmp.Endpoint) (in, out circuit, code gsmp.Code) {
	in, out = circuit{label: from.Label}, circuit{c.ports[to.Port], to.Label}
	switch in.port, code = c.portInSession(from.Port, session); {
	case code != accepted:
	case out.port == nil:
		code = gsmp.NoSuchPort
	case from.WideDLCI != in.port.WideDLCI:
		code = gsmp.InvalidInputLabel
	case to.WideDLCI != out.port.WideDLCI:
		code = gsmp.InvalidOutputLabel
	}
	return in, out, code
}

func (c *Card) changeBranch(t gsmp.Type, branch gsmp.Branch) gsmp.Code {
	if t == gsmp.AddBranch || t == gsmp.AddPathBranch {
		in, out, code := c.circuits(branch.Session, branch.In, branch.Out)
		if code != accepted {
			return code
		}
		return connect(in, out, t == gsmp.AddPathBranch)
	}
	id := branch.In.Port
	if t == gsmp.DeleteAllOutput {
		id = branch.Out.Port
	}
	p, code := c.portInSession(id, branch.Session)
	switch {
	case code != accepted:
	case t == gsmp.DeleteAllInput:
		p.removeConnections()
	case t == gsmp.DeleteAllOutput:
		c.removeConnectionsTo(p)
	case p.connections[branch.In.Label] == nil:
		code = gsmp.NoSuchConnection
	default:
		p.connections[branch.In.Label].remove()
	}
	return code
}

func (c *Card) removeConnectionsTo(out *port) {
	for _, in := range c.ordered {
		for _, conn := range in.connections {
			if conn.out.port == out {
				conn.remove()
			}
		}
	}
}

func (c *Card) moveBranch(m gsmp.Move, path bool) gsmp.Code {
	in, to, code := c.circuits(m.Session, m.In, m.New)
	if code != accepted {
		return code
	}
	return move(in, circuit{c.ports[m.Old.Port], m.Old.Label}, to, path)
}
