package ranges_test

import (
	"context"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/controller/internal/ranges"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

const file = `
devices: [{name: card1, driver: linecard, serial: /dev/ttyS0}]
interfaces: [{name: atm0, type: atm, device: card1, port: 1, ranges: [{vpi: 1, vci: 33-99}]}]
`

// rig is a manager and its router, as one run of the daemon has them.
type rig struct {
	*ranges.Manager
	t        *testing.T
	router   *ldp.Router
	warnings []error
}

func (r *rig) Do(_ context.Context, f func(*ldp.Router)) error { f(r.router); return nil }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func configIn(t *testing.T, dir, text string) config.Config {
	c, err := config.Parse("f", []byte(text))
	must(t, err)
	c.StateDir = dir
	return c
}

func start(t *testing.T, dir, text string) *rig {
	c, r := configIn(t, dir, text), &rig{t: t}
	var err error
	r.Manager, r.warnings, err = ranges.Open(c)
	must(t, err)
	r.router, err = ldp.NewRouter(r.Configure(c.Router(netip.MustParseAddr("192.0.2.1"))), time.Now())
	must(t, err)
	return r
}

// plugIn connects a card with VPIs 0 to 3, that neither merges nor is bidirectional.
func (r *rig) plugIn() *rig {
	labels := label.NewSet(label.ATMRange(label.Span{Max: 3}, label.Span{Min: 33, Max: 1023}))
	_, err := r.SetCard(r.t.Context(), r, "card1", []hal.CardPort{{ID: 1, Kind: label.KindATM, Labels: labels, Unidirectional: true}})
	must(r.t, err)
	return r
}

func (r *rig) change(change ranges.Change) error {
	change.Interface = "atm0"
	_, err := r.Change(r.t.Context(), r, change)
	return err
}

func (r *rig) expectOffer(want string) {
	r.t.Helper()
	if got := r.router.Circuits()[0].Local.String(); got != want {
		r.t.Errorf("the offer is %s, want %s", got, want)
	}
}

func vcs(vpi, first, last uint32) *config.Range {
	return &config.Range{VPI: &config.Span{Min: vpi, Max: vpi}, VCI: &config.Span{Min: first, Max: last}}
}

func TestChangesOutliveTheProcessUntilReset(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "missing")
	r := start(t, dir, file).plugIn()
	must(t, r.change(ranges.Change{Verb: ranges.Set, Range: vcs(2, 100, 200)}))
	must(t, r.change(ranges.Change{Verb: ranges.Add, Range: vcs(3, 40, 50)}))
	must(t, r.change(ranges.Change{Verb: ranges.Remove, Range: vcs(2, 150, 999)}))
	must(t, r.change(ranges.Change{Verb: ranges.Set, Range: vcs(0, 33, 34), DryRun: true}))
	r.expectOffer("vpi 2 vci 100-149, vpi 3 vci 40-50")

	r = start(t, dir, file)
	r.expectOffer("vpi 2 vci 100-149, vpi 3 vci 40-50")
	must(t, r.plugIn().change(ranges.Change{Verb: ranges.Reset}))
	start(t, dir, file).expectOffer("vpi 1 vci 33-99")
}

func TestRefusedChangesChangeNothing(t *testing.T) {
	dir := t.TempDir()
	r := start(t, dir, file)
	expect := func(change ranges.Change, want string) {
		t.Helper()
		if err := r.change(change); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
		r.expectOffer("vpi 1 vci 33-99")
		if stored, _ := os.ReadDir(dir); len(stored) > 0 {
			t.Fatalf("%v was stored", stored)
		}
	}
	expect(ranges.Change{Verb: ranges.Set, Range: vcs(2, 33, 99)}, "card1 has not answered yet")
	r.plugIn()
	expect(ranges.Change{Verb: ranges.Set, Range: vcs(1, 99, 33)}, "is reversed")
	expect(ranges.Change{Verb: ranges.Set, Range: vcs(1, 5, 99)}, "has reserved values")
	expect(ranges.Change{Verb: ranges.Add, Range: vcs(4, 33, 99), Force: true}, "keep within vpi 0-3 vci 33-1023")
	expect(ranges.Change{Verb: ranges.Remove, Range: vcs(2, 33, 99)}, "has no label of")
	expect(ranges.Change{Verb: ranges.Remove, Range: vcs(1, 33, 99)}, "would leave atm0 no labels")
	expect(ranges.Change{Verb: ranges.Set, Merge: config.MergeVC}, "cannot do merge vc; choose none")
	expect(ranges.Change{Verb: ranges.Set, Directionality: config.Bidirectional}, "choose unidirectional")
	expect(ranges.Change{Verb: ranges.Set}, "nothing to change")
	must(t, os.Remove(dir))
	must(t, os.WriteFile(dir, nil, 0o600))
	expect(ranges.Change{Verb: ranges.Set, Range: vcs(2, 33, 99)}, "could not be stored")
}

func TestSixteenRangesAreTooMany(t *testing.T) {
	r := start(t, t.TempDir(), file).plugIn()
	for n := range uint32(14) {
		must(t, r.change(ranges.Change{Verb: ranges.Add, Range: vcs(2, 40+2*n, 40+2*n)}))
	}
	if err := r.change(ranges.Change{Verb: ranges.Add, Range: vcs(3, 500, 500)}); err == nil || !strings.Contains(err.Error(), "at most 15") {
		t.Errorf("got %v", err)
	}
}

func TestStoredFile(t *testing.T) {
	stored := func(text string) (dir string) {
		dir = t.TempDir()
		must(t, os.WriteFile(filepath.Join(dir, "ranges.json"), []byte(text), 0o600))
		return dir
	}
	const version1 = `{"version":1,"interfaces":{"atm0":{"ranges":[{"vpi":[2,2],"vci":[40,50]}]}}}`
	start(t, stored(version1), file).expectOffer("vpi 2 vci 40-50")

	dir := stored(version1[:30])
	r := start(t, dir, file)
	r.expectOffer("vpi 1 vci 33-99")
	if aside, _ := filepath.Glob(filepath.Join(dir, "*.damaged-*")); len(aside) != 1 || len(r.warnings) != 1 {
		t.Errorf("a damaged file left %v and the warnings %v", aside, r.warnings)
	}

	r = start(t, stored(version1), "interfaces: [{name: atm0, type: frame-relay, ranges: [{dlci: 20-30}]}]")
	if r.expectOffer("dlci 20-30"); len(r.warnings) != 1 {
		t.Errorf("ranges of another type gave the warnings %v", r.warnings)
	}

	if _, _, err := ranges.Open(configIn(t, stored(`{"version":2}`), file)); err == nil || !strings.Contains(err.Error(), "format version 2") {
		t.Errorf("a later format gave %v", err)
	}
}
