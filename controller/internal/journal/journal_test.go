package journal

import (
	"bytes"
	"errors"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/controller/internal/statefile"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

var (
	route = ldp.Intent{
		Match: ldp.Match{Prefix: netip.MustParsePrefix("10.9.0.0/24")},
		Paths: []ldp.Path{
			{NextHop: ldp.NextHop{Interface: "swp1", Gateway: netip.MustParseAddr("10.0.1.2")}, Label: label.Generic(90), Peer: wire.ID{LSR: 9}, TTLDecrement: 1, MTU: 1496},
			{NextHop: ldp.NextHop{Interface: "swp2"}, TTLDecrement: 1},
		},
	}
	circuit = ldp.Intent{Match: ldp.Match{Prefix: route.Match.Prefix, Label: label.ATM(1, 33), Interface: "atm0"}, Requester: wire.ID{LSR: 8, Space: 1}}
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// written returns a folder, and its journal of the batches.
func written(t *testing.T, batches ...[]ldp.Intent) (dir string, contents []byte) {
	dir = t.TempDir()
	j, _, err := Open(dir)
	must(t, err)
	for _, batch := range batches {
		must(t, j.Record(batch))
	}
	must(t, j.Close())
	contents, err = os.ReadFile(filepath.Join(dir, fileName))
	must(t, err)
	return dir, contents
}

func reopen(t *testing.T, dir string, contents []byte) ([]ldp.Intent, error) {
	must(t, os.WriteFile(filepath.Join(dir, fileName), contents, 0o600))
	j, entries, err := Open(dir)
	if j != nil {
		must(t, j.Close())
	}
	return entries, err
}

func expect(t *testing.T, dir string, contents []byte, want ...ldp.Intent) {
	t.Helper()
	if got, err := reopen(t, dir, contents); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestLatestIntentWins(t *testing.T) {
	reused, removed := circuit, ldp.Intent{Match: route.Match, Remove: true}
	reused.Match.Prefix = netip.MustParsePrefix("10.8.0.0/24")
	dir, contents := written(t, []ldp.Intent{route, circuit}, []ldp.Intent{removed, reused})
	expect(t, dir, contents, reused)
}

func TestFormatVersion1Opens(t *testing.T) {
	contents, err := os.ReadFile("testdata/version1.journal")
	must(t, err)
	expect(t, t.TempDir(), contents, route, circuit)
}

func TestCrashInTheMiddleOfAWrite(t *testing.T) {
	_, first := written(t, []ldp.Intent{route})
	dir, both := written(t, []ldp.Intent{route}, []ldp.Intent{circuit})
	for end := len(first); end < len(both); end++ {
		expect(t, dir, both[:end], route)
	}
}

func TestAnyChangedByteSetsTheFileAside(t *testing.T) {
	dir, good := written(t, []ldp.Intent{route}, []ldp.Intent{circuit})
	for i := range good {
		bad := bytes.Clone(good)
		bad[i] ^= 0x40
		entries, err := reopen(t, dir, bad)
		damaged, ok := errors.AsType[*statefile.DamagedError](err)
		if !ok || len(entries) > 0 {
			t.Fatalf("byte %d: got %v, %v", i, entries, err)
		}
		if kept, _ := os.ReadFile(damaged.Aside); !bytes.Equal(kept, bad) {
			t.Fatalf("byte %d: %s is not the damaged file", i, damaged.Aside)
		}
	}
}

func TestChurnDoesNotGrowTheFile(t *testing.T) {
	batch := slices.Repeat([]ldp.Intent{route, circuit}, 5000)
	dir, contents := written(t, slices.Repeat([][]ldp.Intent{batch}, 25)...)
	if len(contents) > slack+1000 {
		t.Errorf("two entries take %d bytes", len(contents))
	}
	expect(t, dir, contents, route, circuit)
}

func TestRefusals(t *testing.T) {
	dir := t.TempDir()
	if _, err := reopen(t, dir, []byte("splice bindings 2\n")); err == nil || !strings.Contains(err.Error(), "format version 2") {
		t.Errorf("a later format gave %v", err)
	}
	must(t, Discard(dir))
	j, _, err := Open(dir)
	must(t, err)
	defer j.Close()
	if _, _, err := Open(dir); err == nil || !strings.Contains(err.Error(), "its own state-dir") {
		t.Errorf("a second daemon got %v", err)
	}
}

func FuzzRecords(f *testing.F) {
	f.Add(appendRecord(appendRecord(nil, route), circuit))
	f.Fuzz(func(t *testing.T, data []byte) {
		first := reader{rest: data}
		intent := first.record()
		if again := (reader{rest: appendRecord(nil, intent)}); !first.failed && len(data) < 100 && !reflect.DeepEqual(again.record(), intent) {
			t.Errorf("%v does not survive a round trip", intent)
		}
	})
}
