package lab_test

import (
	"errors"
	"fmt"
	"io"
	"testing"

	"github.com/openconfig/gnoi/mpls"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/testenv"
)

func TestLSPPingAcrossDomains(t *testing.T) { checkLSPPing(t, settledExample(t, "mixed")) }

// checkLSPPing tests the path from r1 to r6 of the mixed example.
func checkLSPPing(t *testing.T, l *lab.Lab) {
	fec := l.Topology().Node("r6").RouterID.String()
	testenv.Eventually(t, "a trace to the egress", func() error {
		stream, err := l.Client("r1").TracePath(t.Context(), &api.TracePathRequest{Options: &api.EchoOptions{Prefix: fec}})
		var got string
		for err == nil {
			var hop *api.TracePathResponse
			if hop, err = stream.Recv(); hop.GetHidden() {
				got += "- "
			} else if err == nil {
				got += fmt.Sprintf("%s:%d ", hop.GetEcho().GetFrom(), hop.GetEcho().GetReturnCode())
			}
		}
		if !errors.Is(err, io.EOF) || got != "192.0.2.2:8 192.0.2.3:8 - - 192.0.2.6:8 - 192.0.2.8:8 192.0.2.9:3 " {
			return fmt.Errorf("the hops were %s: %w", got, err)
		}
		return nil
	})

	conn, err := grpc.NewClient("unix://"+l.Socket("r3"), grpc.WithTransportCredentials(insecure.NewCredentials()))
	must(t, err)
	defer conn.Close()
	gnoi := mpls.NewMPLSClient(conn)
	pings, err := gnoi.MPLSPing(t.Context(), &mpls.MPLSPingRequest{Destination: &mpls.MPLSPingRequest_LdpFec{LdpFec: fec}, Count: 1})
	must(t, err)
	if response, err := pings.Recv(); err != nil || response.GetResponse() != mpls.MPLSPingResponse_SUCCESS || response.GetResponseTime() == 0 {
		t.Errorf("a ping that starts on a circuit got %v, %v", response, err)
	}

	counted := func() (packets uint64) {
		stream, err := l.Client("r3").ListForwarding(t.Context(), &api.ListForwardingRequest{Prefix: new(fec + "/32")})
		must(t, err)
		page, err := stream.Recv()
		must(t, err)
		for _, entry := range page.GetEntries() {
			packets += entry.GetCounters().GetPackets()
		}
		return packets
	}
	before := counted()
	_, err = gnoi.ClearLSPCounters(t.Context(), &mpls.ClearLSPCountersRequest{Name: fec})
	must(t, err)
	if after := counted(); before == 0 || after != 0 {
		t.Errorf("%d packets before clearing, and %d after", before, after)
	}
}
