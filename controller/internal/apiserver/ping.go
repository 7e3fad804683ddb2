package apiserver

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/controller/internal/lspping"
	"github.com/splice-mpls/splice/controller/internal/lspping/echo"
	"github.com/splice-mpls/splice/ldp"
)

// Paths is the part of a [Backend] that tests and counts label switched paths.
type Paths interface {
	// Pinger returns the router's sender of echo requests.
	Pinger() *lspping.Agent
	// ClearCounters has the entries of one prefix count from zero. It fails
	// if no device counts any of them.
	ClearCounters(ctx context.Context, matches []ldp.Match) error
}

const (
	pingTTL, traceTTL = 255, 30
	longestEcho       = 9000
	shortestInterval  = 10 * time.Millisecond // well within what a responder takes
)

// PingPath implements [api.RouterServiceServer].
func (s *Server) PingPath(request *api.PingPathRequest, stream grpc.ServerStreamingServer[api.PingPathResponse]) error {
	return s.ping(stream.Context(), request, func(result lspping.Result) error {
		return stream.Send(&api.PingPathResponse{Echo: echoOf(result)})
	})
}

func (s *Server) ping(ctx context.Context, request *api.PingPathRequest, report func(lspping.Result) error) error {
	options, err := echoOptions(request.GetOptions(), pingTTL)
	if err != nil {
		return err
	}
	interval := cmp.Or(request.GetInterval().AsDuration(), time.Second)
	if interval < shortestInterval {
		return status.Errorf(codes.InvalidArgument, "an interval of %v is too short: give at least %v", interval, shortestInterval)
	}
	return echoFailure(ctx, s.backend.Pinger().Ping(ctx, options, cmp.Or(request.GetCount(), echoes), interval, report))
}

// TracePath implements [api.RouterServiceServer].
func (s *Server) TracePath(request *api.TracePathRequest, stream grpc.ServerStreamingServer[api.TracePathResponse]) error {
	options, err := echoOptions(request.GetOptions(), traceTTL)
	if err != nil {
		return err
	}
	return echoFailure(stream.Context(), s.backend.Pinger().Trace(stream.Context(), options, func(hop lspping.Hop) error {
		return stream.Send(&api.TracePathResponse{Path: uint32(hop.Branch), Echo: echoOf(hop.Result), Hidden: hop.Hidden, Last: hop.Last})
	}))
}

func parseFEC(written string) (netip.Prefix, error) {
	prefix, err := netip.ParsePrefix(written)
	if err != nil {
		prefix, err = netip.ParsePrefix(written + "/32")
	}
	if err != nil || !prefix.Addr().Is4() {
		return prefix, status.Errorf(codes.InvalidArgument, "%q is not an IPv4 prefix: write it like 192.0.2.0/24, or 192.0.2.1 for a /32", written)
	}
	return prefix.Masked(), nil
}

func echoOptions(given *api.EchoOptions, defaultTTL uint32) (lspping.Options, error) {
	prefix, err := parseFEC(given.GetPrefix())
	source, _ := netip.ParseAddr(given.GetSource())
	timeout := cmp.Or(given.GetTimeout().AsDuration(), 2*time.Second)
	switch {
	case err != nil:
	case given.GetSource() != "" && !source.Is4():
		err = status.Errorf(codes.InvalidArgument, "the source %q is not an IPv4 address: write it like 192.0.2.1", given.GetSource())
	case timeout < 0:
		err = status.Errorf(codes.InvalidArgument, "a timeout of %v is negative: write it like 2s", timeout)
	case given.GetTtl() > pingTTL:
		err = status.Errorf(codes.InvalidArgument, "a TTL of %d is too high: give at most %d", given.GetTtl(), pingTTL)
	case given.GetTrafficClass() > 7:
		err = status.Errorf(codes.InvalidArgument, "there is no traffic class %d: give 0 to 7", given.GetTrafficClass())
	case given.GetSize() > longestEcho:
		err = status.Errorf(codes.InvalidArgument, "a size of %d is too large: give at most %d", given.GetSize(), longestEcho)
	}
	return lspping.Options{
		Prefix: prefix, Source: source, Timeout: timeout, TTL: uint8(cmp.Or(given.GetTtl(), defaultTTL)),
		Class: uint8(given.GetTrafficClass()), Size: int(given.GetSize()), RouterAlert: given.GetRouterAlert(),
	}, err
}

func echoFailure(ctx context.Context, err error) error {
	switch _, hasStatus := status.FromError(err); {
	case hasStatus:
		return err
	case errors.Is(err, lspping.ErrNoPath):
		return status.Error(codes.FailedPrecondition, err.Error())
	default:
		return unavailable(ctx, err)
	}
}

func echoOf(result lspping.Result) *api.Echo {
	out := &api.Echo{
		Sequence: result.Sequence, Ttl: uint32(result.TTL),
		Interface: text(result.Path.Interface), NextHop: address(result.Path.Gateway), Label: labelOf(result.Path.Label),
	}
	if result.NotSent != nil {
		out.NotSent = text(result.NotSent.Error())
	}
	if !result.From.IsValid() {
		return out
	}
	reply := result.Reply
	out.From, out.RoundTrip = address(result.From), duration(result.RoundTrip)
	out.ReturnCode, out.ReturnSubcode = uint32(reply.Code), uint32(reply.Subcode)
	out.Meaning, out.Egress = reply.Code.String(), reply.Code == echo.Egress
	out.Downstream = each(reply.Mappings, func(mapping echo.Mapping) *api.EchoLink {
		if mapping.Router == echo.AllRouters {
			return &api.EchoLink{}
		}
		return &api.EchoLink{Address: address(cmp.Or(mapping.Interface, mapping.Router)), Labels: each(mapping.Labels, labelOf)}
	})
	if arrival := reply.Arrival; arrival != nil {
		out.Arrival = &api.EchoLink{Address: address(cmp.Or(arrival.Interface, arrival.Router)), Labels: each(echo.Labels(arrival.Stack), labelOf)}
	}
	return out
}
