package lspping

import (
	"context"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/splice-mpls/splice/controller/internal/lspping/echo"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/sim/testenv"
)

var (
	self        = netip.MustParseAddr("10.20.0.1")
	own, beyond = netip.MustParsePrefix("12.1.1.1/32"), netip.MustParsePrefix("12.2.0.0/16")
	onward      = ldp.Path{NextHop: ldp.NextHop{Gateway: netip.MustParseAddr("10.0.0.2")}, Label: label.Generic(99)}
	bindings    = []ldp.LocalBinding{
		{Match: ldp.Match{Prefix: own, Label: label.Generic(100688)}},
		{Match: ldp.Match{Prefix: beyond, Label: label.Generic(16)}, Paths: []ldp.Path{onward}},
	}
)

// router has the bindings, and keeps the last packet that it sent.
type router struct{ sent echo.Packet }

func (*router) FEC(_ context.Context, prefix netip.Prefix) (ldp.FECStatus, error) {
	for _, b := range bindings {
		if b.Match.Prefix == prefix {
			return ldp.FECStatus{Egress: b.Paths == nil, Local: []ldp.LocalBinding{b}}, nil
		}
	}
	return ldp.FECStatus{}, nil
}

func (*router) Incoming(_ context.Context, in label.Label) (ldp.Match, error) {
	for _, b := range bindings {
		if b.Match.Label == in {
			return b.Match, nil
		}
	}
	return ldp.Match{}, nil
}

func (*router) Route(context.Context, netip.Addr) ([]ldp.Path, error)         { return []ldp.Path{onward}, nil }
func (*router) Addresses(ldp.InterfaceName) []netip.Addr                      { return []netip.Addr{self} }
func (*router) MTU(ldp.InterfaceName) uint16                                  { return 1500 }
func (*router) IsLocal(address netip.Addr) bool                               { return address == self }
func (*router) Source(context.Context, ldp.InterfaceName) (netip.Addr, error) { return self, nil }
func (r *router) Send(_ context.Context, _ ldp.Path, p echo.Packet) error     { r.sent = p; return nil }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func ask(t *testing.T, request echo.Packet) (echo.Packet, echo.Message) {
	r := new(router)
	must(t, New(r, nil).respond(t.Context(), Received{Packet: request}))
	reply, err := echo.Decode(r.sent.Payload)
	must(t, err)
	return r.sent, reply
}

func request(fec netip.Prefix, in, announced uint32) echo.Packet {
	mapping := mappingOf(new(router), ldp.Path{NextHop: ldp.NextHop{Gateway: self}, Label: label.Generic(announced)})
	message := echo.Message{
		Header: echo.Header{Flags: echo.ValidateFEC, Type: echo.Request, ReplyMode: echo.ByUDP},
		FECs:   []echo.FEC{echo.LDP(fec)}, Mappings: []echo.Mapping{mapping},
	}
	return echo.Packet{Stack: []echo.Shim{{Label: label.Generic(in), TTL: 1}}, From: atEchoPort(onward.Gateway), To: atEchoPort(destinationOf(0)), Payload: message.Encode()}
}

func TestReturnCodes(t *testing.T) {
	for want, packet := range map[echo.Code]echo.Packet{
		echo.Egress:          request(own, 100688, 100688),
		echo.Switched:        request(beyond, 16, 16),
		echo.NoMapping:       request(netip.PrefixFrom(self, 8), 16, 16),
		echo.MappingMismatch: request(beyond, 16, 17),
		echo.WrongLabel:      request(own, 16, 16),
		echo.NoLabelEntry:    request(beyond, 17, 17),
	} {
		if _, reply := ask(t, packet); reply.Code != want || reply.Subcode != 1 {
			t.Errorf("got %v at depth %d, want %v", reply.Code, reply.Subcode, want)
		}
	}
}

func TestRequestsBeyondTheRateAreDropped(t *testing.T) {
	agent := New(new(router), nil)
	for range Rate + 5 {
		agent.Take(Received{Packet: request(own, 16, 16)})
		for len(agent.requests) > 0 {
			<-agent.requests
		}
	}
	if agent.Refusals() != 5 {
		t.Errorf("%d refusals, want 5", agent.Refusals())
	}
}

func TestCapturedRequests(t *testing.T) {
	testenv.Require(t, testenv.Captures)
	file, err := os.Open(filepath.Join(testenv.CapturesDir(), "tcpdump-lspping-fec-ldp.pcap"))
	must(t, err)
	defer file.Close()
	reader, err := pcapgo.NewReader(file)
	must(t, err)
	var answered uint32
	for frame, _, err := reader.ReadPacketData(); err == nil; frame, _, err = reader.ReadPacketData() {
		if packet, ok := echo.ParsePacket(frame[4:], true); ok { // after PPP's header
			answered++
			if sent, reply := ask(t, packet); reply.Code != echo.Egress || reply.Sequence != answered || sent.To != packet.From {
				t.Errorf("request %d got %+v", answered, reply)
			}
		}
	}
	if answered != 5 {
		t.Errorf("%d requests were answered, want 5", answered)
	}
}

func TestTsharkAgrees(t *testing.T) {
	testenv.Require(t, testenv.Tshark)
	sent := request(beyond, 16, 16)
	reply, _ := ask(t, sent)
	sent.Stack, sent.RouterAlert = nil, true
	file, err := os.Create(filepath.Join(t.TempDir(), "echo.pcap"))
	must(t, err)
	writer := pcapgo.NewWriter(file)
	must(t, writer.WriteFileHeader(1500, layers.LinkTypeRaw))
	for _, data := range [][]byte{sent.Encode(), reply.Encode()} {
		must(t, writer.WritePacket(gopacket.CaptureInfo{CaptureLength: len(data), Length: len(data)}, data))
	}
	must(t, file.Close())
	args := []string{"-n", "-r", file.Name(), "-o", "udp.check_checksum:true", "-T", "fields", "-E", "separator=|", "-e", "udp.checksum.status", "-e", "_ws.malformed"}
	for _, field := range []string{"msg_type", "return_code", "tlv.fec.ldp_ipv4", "tlv.dd_map.ds_ip", "subtlv.label"} {
		args = append(args, "-e", "mpls_echo."+field)
	}
	got, err := exec.Command("tshark", args...).Output()
	must(t, err)
	if want := "1||1|0|12.2.0.0|10.20.0.1|16\n1||2|8||10.0.0.2|99\n"; string(got) != want {
		t.Errorf("tshark read\n%swant\n%s", got, want)
	}
}
