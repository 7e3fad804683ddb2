package apiserver

import (
	"context"
	"errors"

	"github.com/openconfig/gnoi/mpls"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/controller/internal/lspping"
	"github.com/splice-mpls/splice/controller/internal/lspping/echo"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

// mplsService is gNOI's MPLS service, without ClearLSP, which is for RSVP-TE.
type mplsService struct {
	mpls.UnimplementedMPLSServer
	server *Server
}

func (m mplsService) MPLSPing(request *mpls.MPLSPingRequest, stream mpls.MPLS_MPLSPingServer) error {
	if _, isLDP := request.GetDestination().(*mpls.MPLSPingRequest_LdpFec); !isLDP && request.GetDestination() != nil {
		return status.Error(codes.Unimplemented, "only LDP's paths can be tested: set ldp_fec")
	}
	ping := &api.PingPathRequest{Count: request.GetCount(), Options: &api.EchoOptions{
		Prefix: request.GetLdpFec(), Source: request.GetSourceAddress(), Ttl: request.GetMplsTtl(), TrafficClass: request.GetTrafficClass(),
		Size: request.GetSize(), RouterAlert: request.GetReplyMode() == mpls.MPLSPingRequest_ROUTER_ALERT,
	}}
	return m.server.ping(stream.Context(), ping, func(result lspping.Result) error {
		response := &mpls.MPLSPingResponse{Seq: result.Sequence, ResponseTime: uint64(result.RoundTrip)}
		switch code := result.Reply.Code; {
		case result.NotSent != nil:
			response.Response = mpls.MPLSPingResponse_NOT_SENT
		case !result.From.IsValid():
			response.Response = mpls.MPLSPingResponse_TIMEOUT
		case code != echo.Egress: // gNOI has no response for that
			return status.Errorf(codes.FailedPrecondition, "%v answered request %d with return code %d: %v", result.From, result.Sequence, code, code)
		}
		return stream.Send(response)
	})
}

// ClearLSPCounters takes a FEC's prefix for the name of its path.
func (m mplsService) ClearLSPCounters(ctx context.Context, request *mpls.ClearLSPCountersRequest) (*mpls.ClearLSPCountersResponse, error) {
	prefix, err := parseFEC(request.GetName())
	if err != nil {
		return nil, err
	}
	fec, err := ask(ctx, m.server.backend, func(router *ldp.Router) ldp.FECStatus { fec, _ := router.Lookup(prefix); return fec })
	if err != nil {
		return nil, err
	}
	matches, _ := forwardingOf([]ldp.FECStatus{fec})
	if len(matches) == 0 {
		return nil, status.Errorf(codes.NotFound, "there is no entry for exactly %v: 'show forwarding' lists them", prefix)
	}
	switch err := m.server.backend.ClearCounters(ctx, matches); {
	case errors.Is(err, hal.ErrUnsupported):
		return nil, status.Errorf(codes.FailedPrecondition, "no device gives counters for %v: see 'show devices'", prefix)
	case err != nil:
		return nil, unavailable(ctx, err)
	}
	return &mpls.ClearLSPCountersResponse{}, nil
}
