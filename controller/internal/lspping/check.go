package lspping

import (
	"context"
	"slices"

	"github.com/splice-mpls/splice/controller/internal/lspping/echo"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// check compares a well-formed request with the router's state, and fills in
// the reply. The steps are those of RFC 8029 section 4.4.
type check struct {
	router  Router
	packet  Received
	request echo.Message
	reply   *echo.Message
}

func (c *check) conclude(code echo.Code, depth int) {
	c.reply.Code, c.reply.Subcode = code, uint8(depth)
}

// labels goes down the stack until a label is switched or none is left (step 3).
func (c *check) labels(ctx context.Context) error {
	popped := ldp.Match{Label: label.ImplicitNull}
	for i, shim := range c.packet.Stack {
		depth := len(c.packet.Stack) - i
		if shim.Label.IsNull() || shim.Label == routerAlertLabel {
			popped = ldp.Match{Label: shim.Label}
			continue
		}
		match, err := c.router.Incoming(ctx, shim.Label)
		if err != nil {
			return err
		}
		fec, err := c.router.FEC(ctx, match.Prefix)
		if err != nil {
			return err
		}
		switch binding, ok := bindingOf(fec, match); {
		case !ok:
			c.conclude(echo.NoLabelEntry, depth)
			return nil
		case len(binding.Paths) > 0:
			return c.transit(ctx, binding, depth)
		}
		popped = match
	}
	return c.egress(ctx, popped)
}

var routerAlertLabel = label.Generic(1)

func bindingOf(fec ldp.FECStatus, match ldp.Match) (ldp.LocalBinding, bool) {
	for _, binding := range fec.Local {
		if binding.Match.Label == match.Label && binding.Match.Interface == match.Interface {
			return binding, true
		}
	}
	return ldp.LocalBinding{}, false
}

// transit reports on a label that is swapped, or popped for the next hop (step 4).
func (c *check) transit(ctx context.Context, binding ldp.LocalBinding, depth int) error {
	c.conclude(echo.Switched, depth)
	if ok, err := c.verifyMapping(ctx, depth); !ok {
		return err
	}
	for _, path := range binding.Paths {
		if path.Label == label.None {
			c.conclude(echo.NoMPLSForwarding, depth)
			return nil
		}
		for _, asked := range c.request.Mappings {
			mapping := mappingOf(c.router, path)
			mapping.Deprecated = asked.Deprecated
			mapping.Labels = append(mapping.Labels, echo.Labels(c.packet.Stack[len(c.packet.Stack)-depth+1:])...)
			c.reply.Mappings = append(c.reply.Mappings, mapping)
		}
	}
	fecDepth := c.fecDepth(depth)
	if c.request.Flags&echo.ValidateFEC == 0 || fecDepth == 0 || fecDepth > len(c.request.FECs) || c.request.FECs[0].IsNil() {
		return nil
	}
	fec, err := c.router.FEC(ctx, c.request.FECs[len(c.request.FECs)-fecDepth].Prefix())
	if code := validate(fec, binding.Match); code != 0 {
		c.conclude(code, fecDepth)
	}
	return err
}

// fecDepth returns the depth of the FEC that a label stands for, or zero if
// there is no telling. It is deeper by each implicit null under the label.
func (c *check) fecDepth(labelDepth int) (depth int) {
	// The RFC gives up without a mapping, which would leave the router after an
	// ATM or Frame Relay segment unchecked.
	if len(c.packet.Stack) == 1 && len(c.request.FECs) == 1 {
		return 1
	}
	for _, mapping := range c.request.Mappings {
		for _, l := range slices.Backward(mapping.Labels) {
			if depth++; l != label.ImplicitNull {
				labelDepth--
			}
			if labelDepth == 0 {
				return depth
			}
		}
	}
	return 0
}

// egress reports on a request that has no label left (steps 5 and 6). LDP's
// IPv4 FECs do not end in one another, so only the top FEC is validated.
func (c *check) egress(ctx context.Context, popped ldp.Match) error {
	if ok, err := c.verifyMapping(ctx, 0); !ok {
		return err
	}
	target, depth := c.request.FECs[0], len(c.request.FECs)
	if c.conclude(echo.Egress, depth); target.IsNil() {
		return nil
	}
	fec, err := c.router.FEC(ctx, target.Prefix())
	// A card that delivers to the host does not say by which circuit.
	anyCircuit := c.packet.Circuit && len(c.packet.Stack) > 0 && !popped.Prefix.IsValid()
	switch code := validate(fec, popped); {
	case code == echo.NoMapping, code != 0 && !anyCircuit:
		c.conclude(code, depth)
	case !fec.Egress: // the label was the FEC's, but the path ends short
		c.conclude(echo.NoMPLSForwarding, depth)
	}
	return err
}

// validate returns what is wrong with a FEC's packet arriving by a label, or zero (section 4.4.1).
func validate(fec ldp.FECStatus, arrived ldp.Match) echo.Code {
	switch _, bound := bindingOf(fec, arrived); {
	case len(fec.Local) == 0:
		return echo.NoMapping
	case !bound:
		return echo.WrongLabel
	default:
		return 0
	}
}

// verifyMapping reports whether the request arrived as the router before said that it would.
func (c *check) verifyMapping(ctx context.Context, depth int) (bool, error) {
	if len(c.request.Mappings) == 0 || c.packet.Circuit {
		return true, nil
	}
	expected, addresses := c.request.Mappings[0], c.router.Addresses(c.packet.Interface)
	labels := slices.DeleteFunc(slices.Clone(expected.Labels), func(l label.Label) bool { return l == label.ImplicitNull })
	sameLabels := len(expected.Labels) == 0 || slices.Equal(labels, echo.Labels(c.packet.Stack))
	sameLink := c.router.IsLocal(expected.Router) && (!expected.Interface.IsValid() || slices.Contains(addresses, expected.Interface))
	switch unknown := expected.Router == echo.UnknownNeighbor; {
	case expected.Router == echo.AllRouters, unknown && depth == 0:
	case !sameLabels, !sameLink && !unknown:
		c.conclude(echo.MappingMismatch, depth)
	case unknown:
		c.conclude(echo.UnknownInterface, depth)
	}
	ok := c.reply.Code != echo.MappingMismatch
	if ok && c.reply.Code != echo.UnknownInterface && !expected.WantArrival {
		return true, nil
	}
	self, err := c.router.Source(ctx, c.packet.Interface)
	c.reply.Arrival = &echo.Arrival{Link: echo.Link{Router: self}, Stack: c.packet.Stack}
	if len(addresses) > 0 {
		c.reply.Arrival.Interface = addresses[0]
	}
	return ok && err == nil, err
}
