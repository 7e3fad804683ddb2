package frr

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"strconv"

	"github.com/splice-mpls/splice/hal/label"
)

// Neighbor is an LDP session as FRR sees it.
type Neighbor struct {
	ID        netip.Addr `json:"neighborId"`
	State     string     `json:"state"`
	Transport netip.Addr `json:"transportAddress"`
}

// Operational reports whether the session is up.
func (n Neighbor) Operational() bool { return n.State == "OPERATIONAL" }

// Neighbors returns ldpd's sessions.
func (r *Router) Neighbors() ([]Neighbor, error) {
	var reply struct{ Neighbors []Neighbor }
	err := r.show("show mpls ldp neighbor json", &reply)
	return reply.Neighbors, err
}

// Binding is FRR's label for a prefix beside one neighbour's. A label that
// does not exist is [label.None].
type Binding struct {
	Prefix        netip.Prefix
	Neighbor      netip.Addr // 0.0.0.0 if no neighbour gave a label
	Local, Remote label.Label
	InUse         bool
}

// Bindings returns ldpd's label information base.
func (r *Router) Bindings() ([]Binding, error) {
	var reply struct {
		Bindings []struct {
			Prefix                  netip.Prefix
			NeighborID              netip.Addr
			LocalLabel, RemoteLabel printedLabel
			InUse                   int
		}
	}
	if err := r.show("show mpls ldp binding json", &reply); err != nil {
		return nil, err
	}
	bindings := make([]Binding, len(reply.Bindings))
	for i, b := range reply.Bindings {
		bindings[i] = Binding{b.Prefix, b.NeighborID, b.LocalLabel.value, b.RemoteLabel.value, b.InUse != 0}
	}
	return bindings, nil
}

func (r *Router) show(command string, reply any) error {
	output, err := r.Vtysh(command)
	if err != nil {
		return err
	}
	if err := json.Unmarshal([]byte(output), reply); err != nil {
		return fmt.Errorf("FRR's answer to %q: %w", command, err)
	}
	return nil
}

// printedLabel reads a label as FRR writes it.
type printedLabel struct{ value label.Label }

func (p *printedLabel) UnmarshalText(text []byte) error {
	switch string(text) {
	case "-":
		p.value = label.None
	case "imp-null":
		p.value = label.ImplicitNull
	case "exp-null":
		p.value = label.IPv4ExplicitNull
	default:
		value, err := strconv.ParseUint(string(text), 10, 20)
		if err != nil {
			return fmt.Errorf("%q is not a label", text)
		}
		p.value = label.Generic(uint32(value))
	}
	return nil
}
