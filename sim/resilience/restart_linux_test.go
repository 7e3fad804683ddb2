package resilience_test

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/testenv"
)

// r2 has only a switch, a1 only a card, and e1 and e2 both.
const gracefulLine = `
routers:
  - {name: r1, ldp: {graceful-restart: true, reconnect-time: 90s, recovery-time: 15s}}
  - {name: r2, ldp: {graceful-restart: true, reconnect-time: 90s, recovery-time: 15s}}
  - {name: e1, ldp: {graceful-restart: true, reconnect-time: 90s, recovery-time: 15s}}
  - {name: a1, ldp: {graceful-restart: true, reconnect-time: 90s, recovery-time: 15s}}
  - {name: e2, ldp: {graceful-restart: true, reconnect-time: 90s, recovery-time: 15s}}
hosts: [h1, h2]
links:
  - between: [r1, h1]
  - between: [r1, r2]
  - between: [r2, e1]
  - {between: [e1, a1], type: atm, ranges: [{vpi: 1, vci: 33-1023}]}
  - {between: [a1, e2], type: atm, ranges: [{vpi: 2, vci: 33-1023}]}
  - between: [e2, h2]
`

const gracefulPath = "h1-r1=r2=e1=a1=e2-h2"

func TestGracefulRestart(t *testing.T) {
	onBothSwitches(t, func(t *testing.T, device lab.Switch) {
		testenv.Require(t, testenv.Tshark)
		r := start(t, device, gracefulLine)
		r.awaitPath(gracefulPath)
		traffic := r.startTraffic()
		r.awaitRecovery()
		labels, writes := r.localLabels(), r.writes()
		ethernet := r.capture("r1", "r2")
		for _, router := range []string{"r2", "e1", "a1"} {
			r.Kill(router)
			traffic.await(100) // with no controller at all
			r.must(r.Revive(r.patience(), router))
			r.awaitRecovery()
			writes[router] = 0 // the new daemon counts afresh
		}
		r.eventually("the end of every grace", r.checkNoGrace)
		traffic.stopWithoutLoss()
		if diff := cmp.Diff(labels, r.localLabels()); diff != "" {
			t.Errorf("labels (-before +after):\n%s", diff)
		}
		if diff := cmp.Diff(writes, r.writes()); diff != "" {
			t.Errorf("updates sent to devices (-want +got):\n%s", diff)
		}
		r.checkRestartTLV(ethernet())
		r.damageJournal("r2")
	})
}

// awaitRecovery waits until every label is confirmed by a live session.
func (r *rig) awaitRecovery() {
	r.t.Helper()
	r.settle()
	r.eventually("every label to be renewed", func() error {
		for _, router := range r.Topology().Routers() {
			for _, fec := range r.fecs(router.Name) {
				if slices.ContainsFunc(fec.GetRemote(), func(b *api.RemoteBinding) bool { return b.GetStale() || b.GetLabel() == nil }) ||
					slices.ContainsFunc(fec.GetLocal(), func(b *api.LocalBinding) bool { return b.GetState() != api.BindingState_BINDING_STATE_ACTIVE }) {
					return fmt.Errorf("%s has %v", router.Name, fec)
				}
			}
		}
		return nil
	})
	r.settle()
}

func (r *rig) checkNoGrace() error {
	for _, router := range r.Topology().Routers() {
		if r.status(router.Name).GetRestarting() {
			return errors.New(router.Name + " is restarting")
		}
		for _, session := range r.sessions(router.Name) {
			if session.GetStaleUntil() != nil {
				return fmt.Errorf("%s keeps labels of %s", router.Name, session.GetPeerId())
			}
		}
	}
	return nil
}

func (r *rig) localLabels() (all []string) {
	for _, router := range r.Topology().Routers() {
		for _, fec := range r.fecs(router.Name) {
			for _, b := range fec.GetLocal() {
				all = append(all, fmt.Sprintln(router.Name, fec.GetPrefix(), b.GetInterface(), b.GetLabel(), slices.Sorted(slices.Values(b.GetHolders()))))
			}
		}
	}
	slices.Sort(all)
	return all
}

func (r *rig) writes() map[string]uint64 {
	counts := map[string]uint64{}
	for _, router := range r.Topology().Routers() {
		for _, device := range lab.DevicesOf(router) {
			counts[router.Name] += r.device(router.Name, device).GetWrites()
		}
	}
	return counts
}

// capture records an Ethernet link, until stop returns the file's name.
func (r *rig) capture(a, b string) (stop func() string) {
	link := r.Topology().Link(a, b)
	file, err := os.Create(filepath.Join(r.t.TempDir(), "link.pcap"))
	r.must(err)
	writer := pcapgo.NewWriter(file)
	err = writer.WriteFileHeader(1<<16, layers.LinkTypeEthernet)
	unsubscribe := r.Observe(func(frame lab.Frame) {
		if size := len(frame.Data); frame.From.Link == link && err == nil {
			err = writer.WritePacket(gopacket.CaptureInfo{Timestamp: frame.Time, CaptureLength: size, Length: size}, frame.Data)
		}
	})
	return func() string {
		unsubscribe()
		r.must(errors.Join(err, file.Close()))
		return file.Name()
	}
}

// checkRestartTLV has tshark read what r1 and r2 said when r2 came back.
func (r *rig) checkRestartTLV(pcap string) {
	const field = "ldp.msg.tlv.ft_sess."
	output, err := exec.Command("tshark", "-n", "-r", pcap, "-o", "tcp.analyze_sequence_numbers:false", "-o", "tcp.desegment_tcp_streams:false",
		"-Y", field+"flags", "-T", "fields", "-e", "ip.src", "-e", field+"flags", "-e", field+"flag_l", "-e", field+"reconn_to", "-e", field+"recovery_time").Output()
	r.must(err)
	senders := map[string]bool{}
	for line := range strings.Lines(string(output)) {
		var sender, flags string
		var learn bool
		var reconnect, recovery time.Duration
		_, err := fmt.Sscan(line, &sender, &flags, &learn, &reconnect, &recovery)
		reconnect, recovery = reconnect*time.Millisecond, recovery*time.Millisecond
		if senders[sender] = true; err != nil || flags != "0x0001" || !learn || reconnect != 90*time.Second || recovery <= 0 || recovery > 15*time.Second {
			r.t.Errorf("tshark reads an FT Session TLV as %q (%v); want the L flag alone, 90000 ms, and 1 to 15000 ms", line, err)
		}
	}
	if diff := cmp.Diff(map[string]bool{"192.0.2.1": true, "192.0.2.2": true}, senders); diff != "" {
		r.t.Errorf("senders of an FT Session TLV (-want +got):\n%s", diff)
	}
}

func (r *rig) damageJournal(router string) {
	r.Kill(router)
	journal := filepath.Join(r.StateDir(router), "bindings.journal")
	damaged, err := os.ReadFile(journal)
	r.must(err)
	damaged[len(damaged)-1] ^= 0xff
	r.must(os.WriteFile(journal, damaged, 0o600))
	r.must(r.Revive(r.patience(), router))
	r.awaitRecovery()
	r.awaitPath(gracefulPath)

	aside, err := filepath.Glob(journal + ".damaged-*")
	if err != nil || len(aside) != 1 {
		r.t.Fatalf("set aside: %q, %v; want one file", aside, err)
	}
	if kept, err := os.ReadFile(aside[0]); err != nil || !slices.Equal(kept, damaged) {
		r.t.Errorf("%s is not the damaged journal (%v)", aside[0], err)
	}
	if !strings.Contains(r.log(router), filepath.Base(aside[0])) {
		r.t.Errorf("the log does not name %s", aside[0])
	}
}
