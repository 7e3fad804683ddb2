package apiserver

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/controller/internal/explain"
	"github.com/splice-mpls/splice/ldp"
)

// Explain implements [api.RouterServiceServer].
func (s *Server) Explain(ctx context.Context, request *api.ExplainRequest) (*api.ExplainResponse, error) {
	destination, err := parseDestination(request.GetDestination())
	if err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	facts, err := ask(ctx, s.backend, func(router *ldp.Router) *explain.Facts { return explain.Gather(router, destination) })
	if err != nil {
		return nil, err
	}
	if err := s.addHardware(ctx, facts); err != nil {
		return nil, err
	}
	response := &api.ExplainResponse{Steps: each(facts.Steps(), stepOf)}
	if facts.FEC.Routed {
		response.Prefix = facts.FEC.Prefix.String()
	}
	for _, entry := range facts.Entries {
		response.Entries = append(response.Entries, entry.ForwardingEntry)
	}
	for _, step := range response.Steps {
		response.Cause = cmp.Or(response.Cause, step.Cause)
	}
	return response, nil
}

// addHardware adds the facts that the protocol does not have.
func (s *Server) addHardware(ctx context.Context, facts *explain.Facts) error {
	interfaces, err := s.ListInterfaces(ctx, nil)
	if err != nil {
		return err
	}
	devices, err := s.ListDevices(ctx, nil)
	if err != nil {
		return err
	}
	facts.Interfaces, facts.Devices = interfaces.Interfaces, devices.Devices
	if facts.MACs, err = s.backend.MACs(ctx, facts.Neighbors()); err != nil {
		return unavailable(ctx, err)
	}
	lines, err := s.backend.Ranges().Status(ctx, s.backend, "")
	if err != nil {
		return unavailable(ctx, err)
	}
	facts.RangeMends = map[ldp.InterfaceName]string{}
	for _, line := range lines {
		facts.RangeMends[line.Config.Name] = line.Mend
	}
	matches, entries := forwardingOf([]ldp.FECStatus{facts.FEC})
	held, err := s.backend.Entries(ctx, matches)
	if err != nil {
		return unavailable(ctx, err)
	}
	for i, entry := range entries {
		held[i].fill(entry)
		facts.Entries = append(facts.Entries, explain.Entry{ForwardingEntry: entry, Full: held[i].Full})
	}
	return nil
}

func parseDestination(text string) (netip.Prefix, error) {
	if addr, err := netip.ParseAddr(text); err == nil {
		addr = addr.Unmap()
		return addr.Prefix(addr.BitLen())
	}
	prefix, err := netip.ParsePrefix(text)
	if err != nil {
		return prefix, fmt.Errorf("%q is neither an address nor a prefix: write it as 192.0.2.7 or 192.0.2.0/24", text)
	}
	return prefix.Masked(), nil
}

func stepOf(step *explain.Step) *api.Step {
	return &api.Step{
		Stage:     step.Stage,
		Interface: text(step.Hop.Interface),
		NextHop:   address(step.Hop.Gateway),
		Finding:   text(step.Finding),
		Cause:     step.Cause,
		Mend:      text(step.Mend),
	}
}
