package ldp_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
	"github.com/splice-mpls/splice/sim/testenv"
)

const nokiaCapture = "srlinux-ldp-neighborship.pcapng"

// frame is a captured packet that carries LDP.
type frame struct {
	source, destination netip.Addr
	hello               bool
	payload             []byte
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readCapture(t *testing.T, name string) (frames []frame) {
	file, err := os.Open(filepath.Join(testenv.CapturesDir(), name))
	must(t, err)
	defer file.Close()
	var reader interface {
		gopacket.PacketDataSource
		LinkType() layers.LinkType
	}
	if strings.HasSuffix(name, "ng") {
		reader, err = pcapgo.NewNgReader(file, pcapgo.DefaultNgReaderOptions)
	} else {
		reader, err = pcapgo.NewReader(file)
	}
	must(t, err)
	for source := gopacket.NewPacketSource(reader, reader.LinkType()); ; {
		packet, err := source.NextPacket()
		if errors.Is(err, io.EOF) {
			return frames
		}
		must(t, err)
		if transport := packet.TransportLayer(); len(transport.LayerPayload()) > 0 {
			from, to := packet.NetworkLayer().NetworkFlow().Endpoints()
			frames = append(frames, frame{
				netip.MustParseAddr(from.String()), netip.MustParseAddr(to.String()),
				transport.LayerType() == layers.LayerTypeUDP, transport.LayerPayload(),
			})
		}
	}
}

// fields holds the values of tshark's LDP fields in one frame.
type fields map[string][]string

func (f fields) add(name, format string, value any) {
	if set, isBit := value.(bool); isBit {
		value = map[bool]int{true: 1}[set]
	}
	f["ldp."+name] = append(f["ldp."+name], fmt.Sprintf(format, value))
}

var comparedFields = strings.Fields(`hdr.ldpid.lsr hdr.ldpid.lsid msg.type msg.id msg.tlv.fec.pfval msg.tlv.fec.len
	msg.tlv.generic.label msg.tlv.hc.value msg.tlv.pv.lsrid msg.tlv.addrl.addr msg.tlv.lbl_req_msg_id
	msg.tlv.status.ebit msg.tlv.status.fbit msg.tlv.status.data msg.tlv.status.msg.id msg.tlv.status.msg.type
	msg.tlv.hello.hold msg.tlv.hello.targeted msg.tlv.hello.requested msg.tlv.hello.gtsm msg.tlv.ipv4.taddr msg.tlv.hello.cnf_seqno
	msg.tlv.sess.ver msg.tlv.sess.ka msg.tlv.sess.advbit msg.tlv.sess.ldetbit msg.tlv.sess.pvlim msg.tlv.sess.mxpdu
	msg.tlv.sess.rxlsr msg.tlv.sess.rxls`)

func (f fields) addMessage(m *wire.Message) {
	f.add("msg.type", "%#04x", uint16(m.Type))
	f.add("msg.id", "%#08x", uint32(m.ID))
	tlv := func(name, format string, value any) { f.add("msg.tlv."+name, format, value) }
	for _, prefix := range m.FEC.Prefixes {
		tlv("fec.pfval", "%v", prefix.Addr())
		tlv("fec.len", "%d", prefix.Bits())
	}
	if m.Label.Value != label.None {
		tlv("generic.label", "%d", m.Label.Value.Value())
	}
	if m.RequestID.Present {
		tlv("lbl_req_msg_id", "%#08x", uint32(m.RequestID.Value))
	}
	if m.HopCount.Present {
		tlv("hc.value", "%d", m.HopCount.Value)
	}
	for _, id := range m.PathVector {
		tlv("pv.lsrid", "%v", id)
	}
	for _, addr := range m.Addresses {
		tlv("addrl.addr", "%v", addr)
	}
	if s := m.Status.Value; m.Status.Present {
		tlv("status.ebit", "%d", s.Fatal)
		tlv("status.fbit", "%d", s.Forward)
		tlv("status.data", "%#08x", uint32(s.Code))
		tlv("status.msg.id", "%#08x", uint32(s.MessageID))
		tlv("status.msg.type", "%#04x", uint16(s.MessageType))
	}
	if h := m.Hello; h != nil {
		tlv("hello.hold", "%d", h.HoldTime)
		tlv("hello.targeted", "%d", h.Targeted)
		tlv("hello.requested", "%d", h.RequestTargeted)
		tlv("hello.gtsm", "%d", h.GTSM)
		tlv("ipv4.taddr", "%v", h.IPv4Transport)
		if h.ConfigSequence.Present {
			tlv("hello.cnf_seqno", "%d", h.ConfigSequence.Value)
		}
	}
	if s := m.Session; s != nil {
		tlv("sess.ver", "%d", s.Version)
		tlv("sess.ka", "%d", s.KeepAliveTime)
		tlv("sess.advbit", "%d", s.OnDemand)
		tlv("sess.ldetbit", "%d", s.LoopDetection)
		tlv("sess.pvlim", "%d", s.PathVectorLimit)
		tlv("sess.mxpdu", "%d", s.MaxPDULength)
		tlv("sess.rxlsr", "%v", s.Receiver.LSR)
		tlv("sess.rxls", "%d", s.Receiver.Space)
	}
}

// decodeAll shows each message of whole PDUs to see.
func decodeAll(t *testing.T, stream []byte, seePDU func(wire.PDU), see func(*wire.Message)) {
	t.Helper()
	for len(stream) > 0 {
		pdu, rest, err := wire.SplitPDU(stream, wire.DefaultMaxPDULength)
		if must(t, err); pdu.Messages == nil {
			t.Fatalf("%d bytes are not a whole PDU", len(stream))
		}
		seePDU(pdu)
		for messages := pdu.Messages; len(messages) > 0; {
			var m wire.Message
			messages, err = m.Decode(messages)
			must(t, err)
			see(&m)
		}
		stream = rest
	}
}

func TestCapturesDecodeAsInTshark(t *testing.T) {
	testenv.Require(t, testenv.Captures, testenv.Tshark)
	for _, name := range []string{nokiaCapture, "tcpdump-ldp-common-session.pcap", "tcpdump-mpls-ldp-hello.pcap"} {
		t.Run(name, func(t *testing.T) {
			args := []string{"-n", "-r", filepath.Join(testenv.CapturesDir(), name), "-Y", "ldp", "-T", "json"}
			for _, field := range comparedFields {
				args = append(args, "-e", "ldp."+field)
			}
			output, err := exec.Command("tshark", args...).Output()
			must(t, err)
			var dissected []struct {
				Source struct{ Layers fields } `json:"_source"`
			}
			must(t, json.Unmarshal(output, &dissected))

			frames := readCapture(t, name)
			if len(frames) == 0 || len(frames) != len(dissected) {
				t.Fatalf("%d frames, and tshark sees %d", len(frames), len(dissected))
			}
			for i, frame := range frames {
				ours := fields{}
				decodeAll(t, frame.payload, func(pdu wire.PDU) {
					ours.add("hdr.ldpid.lsr", "%v", pdu.Sender.LSR)
					ours.add("hdr.ldpid.lsid", "%d", pdu.Sender.Space)
				}, ours.addMessage)
				if diff := cmp.Diff(dissected[i].Source.Layers, ours); diff != "" {
					t.Errorf("LDP frame %d (-tshark +ours):\n%s", i+1, diff)
				}
			}
		})
	}
}

// TestNokiaReplay takes the place of each of the two routers in turn.
func TestNokiaReplay(t *testing.T) {
	testenv.Require(t, testenv.Captures)
	for us, nokia := range map[string]string{"10.0.0.1": "10.0.0.2", "10.0.0.2": "10.0.0.1"} {
		t.Run("as "+us, func(t *testing.T) {
			router, err := ldp.NewRouter(ldp.Config{RouterID: netip.MustParseAddr(us), Interfaces: []ldp.Interface{{Name: "eth0"}}}, time.Now())
			must(t, err)
			router.SetLink("eth0", true)
			var conn ldp.ConnID
			for _, frame := range readCapture(t, nokiaCapture) {
				switch {
				case frame.hello: // those with our own ID are dropped
					router.ReceiveHello(ldp.Datagram{Interface: "eth0", Source: frame.source, Destination: frame.destination, Payload: frame.payload})
				case frame.source.String() == nokia:
					if conn == 0 {
						conn = router.Accepted(frame.source, false)
					}
					router.Receive(conn, frame.payload)
				}
				for _, dial := range router.Output().Dials {
					conn = dial.Conn
					router.Connected(conn)
				}
			}

			n := router.Neighbors()[0]
			if n.State != ldp.Operational || n.EndOfLIB != ldp.EndOfLIBReceived {
				t.Errorf("the session is %v with End-of-LIB %v; last reset: %s", n.State, n.EndOfLIB, n.LastReset)
			}
			if fec, _ := router.Lookup(netip.MustParsePrefix("10.0.0.3/32")); len(fec.Remote) != 1 {
				t.Errorf("labels for 10.0.0.3/32: %v", fec.Remote)
			}
			var notified []wire.StatusCode
			decodeAll(t, router.Pull(conn, nil), func(wire.PDU) {}, func(m *wire.Message) {
				if m.Type == wire.Notification {
					notified = append(notified, m.Status.Value.Code)
				}
			})
			if diff := cmp.Diff([]wire.StatusCode{wire.EndOfLIB}, notified); diff != "" {
				t.Errorf("our notifications:\n%s", diff)
			}
		})
	}
}
