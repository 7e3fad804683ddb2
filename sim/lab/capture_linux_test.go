package lab_test

import (
	"bytes"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/topology"
)

// capture keeps the frames of a lab.
type capture struct {
	mu     sync.Mutex
	frames []lab.Frame
}

func (c *capture) add(frame lab.Frame) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.frames = append(c.frames, frame)
}

func (c *capture) all() []lab.Frame {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Clone(c.frames)
}

func decode(frame lab.Frame) gopacket.Packet {
	return gopacket.NewPacket(frame.Data, layers.LayerTypeEthernet, gopacket.NoCopy)
}

// firstHopLDP reports whether a frame is LDP on its way out of the router that
// wrote it. Later hops of the same segment would look like retransmissions.
func firstHopLDP(frame lab.Frame) bool {
	packet := decode(frame)
	if packet.TransportLayer() == nil || !frame.From.Node.Owns(source(packet)) {
		return false
	}
	from, to := packet.TransportLayer().TransportFlow().Endpoints()
	return from.String() == "646" || to.String() == "646"
}

// checkWithTshark has an independent decoder read all the LDP in the lab.
func checkWithTshark(t *testing.T, network *topology.Topology, frames []lab.Frame) {
	frames = slices.DeleteFunc(frames, func(frame lab.Frame) bool { return !firstHopLDP(frame) })
	decoded := map[*topology.Node][]string{}
	for i, fields := range tshark(t, layers.LinkTypeEthernet, frames, nil, "ldp.msg.type") {
		sender := frames[i].From.Node
		decoded[sender] = append(decoded[sender], strings.Split(fields["ldp.msg.type"], ",")...)
	}
	for _, router := range network.OfKind(topology.Splice) {
		for name, code := range map[string]string{"Hello": "0x0100", "Initialization": "0x0200", "Address": "0x0300", "Label Mapping": "0x0400"} {
			if !slices.Contains(decoded[router], code) {
				t.Errorf("tshark decoded no %s from %s", name, router.Name)
			}
		}
	}
}

func runTshark(t *testing.T, link layers.LinkType, records []lab.Frame, options ...string) string {
	path := filepath.Join(t.TempDir(), "link.pcap")
	writePcap(t, path, link, records)
	// Each segment is read by itself, which these small PDUs allow. The directions
	// are captured apart, so tshark would skip data that came after its ACK.
	output, err := exec.Command("tshark", append([]string{"-n", "-r", path,
		"-o", "tcp.analyze_sequence_numbers:false", "-o", "tcp.desegment_tcp_streams:false"}, options...)...).Output()
	must(t, err)
	return string(output)
}

// tshark returns fields of each record, and fails the test at a malformed one.
func tshark(t *testing.T, link layers.LinkType, records []lab.Frame, options []string, fields ...string) (decoded []map[string]string) {
	args := append([]string{"-T", "fields"}, options...)
	fields = append([]string{"_ws.malformed"}, fields...)
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	for line := range strings.Lines(runTshark(t, link, records, args...)) {
		values := map[string]string{}
		for i, value := range strings.Split(strings.TrimSuffix(line, "\n"), "\t") {
			values[fields[i]] = value
		}
		decoded = append(decoded, values)
	}
	if len(decoded) != len(records) {
		t.Fatalf("tshark printed %d lines for %d records", len(decoded), len(records))
	}
	for i, values := range decoded {
		if values["_ws.malformed"] != "" {
			t.Fatalf("tshark finds %v from %s: %x", values, records[i].From.Node.Name, records[i].Data)
		}
	}
	return decoded
}

// excuseEndOfLIB works round tshark 4.0, which calls a valid End-of-LIB
// malformed. Where the bytes are exactly those of RFC 5919, it swaps the FEC TLV
// for an opaque one of the same size, so the rest of the frame is still checked.
func excuseEndOfLIB(frame []byte) []byte {
	const (
		status        = "\x03\x00\x00\x0a" + "\x00\x00\x00\x2f\x00\x00\x00\x00\x00\x00"
		everyPrefix   = "\x01\x00\x00\x05" + "\x05\x02\x02\x00\x01" // RFC 5918 section 6
		vendorPrivate = "\xbe\x00\x00\x05" + "\x00\x00\x00\x00\x00"
	)
	return bytes.ReplaceAll(frame, []byte(status+everyPrefix), []byte(status+vendorPrivate))
}

func writePcap(t *testing.T, path string, link layers.LinkType, frames []lab.Frame) {
	file, err := os.Create(path)
	must(t, err)
	writer := pcapgo.NewWriter(file)
	must(t, writer.WriteFileHeader(1<<16, link))
	for _, frame := range frames {
		must(t, writer.WritePacket(gopacket.CaptureInfo{Timestamp: frame.Time, CaptureLength: len(frame.Data), Length: len(frame.Data)}, excuseEndOfLIB(frame.Data)))
	}
	must(t, file.Close())
}

func source(packet gopacket.Packet) netip.Addr {
	address, _ := netip.AddrFromSlice(packet.NetworkLayer().NetworkFlow().Src().Raw())
	return address
}
