package main

import (
	"context"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/splice-mpls/splice/ldp/wire"
	"github.com/splice-mpls/splice/sim/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want %q", err, want)
	}
}

// TestCases looks at no time. Each case fails by itself unless the counts and labels are right.
func TestCases(t *testing.T) {
	testenv.Require(t, testenv.Root)
	bin := testenv.Programs(t)
	for _, c := range []struct {
		name    string
		need    testenv.Need
		figures int
	}{
		{"exchange", testenv.FRR, 4*2 + 3},
		{"change", testenv.FRR, 2},
		{"show", testenv.FRR, 2 * 2},
		{"idle", testenv.FRR, 2},
		{"peers", testenv.FRR, 2 * 2},
		{"program", testenv.BMv2, 2},
		{"switch-change", testenv.BMv2, 1},
		{"failover", testenv.BMv2, 2},
	} {
		t.Run(c.name, func(t *testing.T) {
			testenv.Require(t, c.need)
			t.Parallel()
			b := new(bench)
			command := b.command()
			command.SetOut(t.Output())
			command.SetErr(io.Discard)
			command.SetArgs(append(strings.Fields("--sizes 300 --peers 3 --repeats 1 --changes 3 --quiet 100ms --idle 10ms --timeout 2m"),
				"--bin", bin, "--cases", c.name))
			must(t, command.ExecuteContext(t.Context()))
			figures := 0
			for _, r := range b.report {
				figures += len(r.samples)
				if r.name == failingOver.name && r.verdict() != "met" {
					t.Errorf("it took %v writes to stop using a next hop", r.samples[splice])
				}
			}
			if figures != c.figures {
				t.Errorf("got %d figures, want %d", figures, c.figures)
			}
		})
	}
}

func TestTallyCountsEachPrefixOnce(t *testing.T) {
	router := script{routerID}
	stream := router.each(wire.LabelMapping, routedBlock(300))
	stream = append(stream, stream...)
	stream = append(stream, router.each(wire.LabelMapping, unroutedBlock(400))...)
	stream = append(stream, router.each(wire.LabelRelease, routedBlock(7))...)
	stream = append(stream, router.each(wire.LabelRelease, routedBlock(7).next(5))...) // with the wrong labels
	stream = append(stream, router.each(wire.LabelRelease, marker)...)

	heard := tally{mappings: newRoll(routedBlock(400)), releases: newRoll(routedBlock(400))}
	var rest []byte
	for _, octet := range stream {
		var err error
		rest, err = heard.scan(append(rest, octet), time.Time{})
		must(t, err)
	}
	if got, want := [4]int{heard.mappings.count, heard.releases.count, heard.answers.count, len(rest)}, [4]int{300, 7, 1, 0}; got != want {
		t.Errorf("mappings, releases, answers and spare bytes are %v, want %v", got, want)
	}
}

func TestCheckHeldFindsFaults(t *testing.T) {
	for want, held := range map[string]map[string]uint32{
		"0 labels for 10.128.0.1/32, not 1": {"10.128.0.0/32": 16},
		"1 labels that no peer gave":        {"10.128.0.0/32": 16, "10.128.0.1/32": 99},
	} {
		d := daemon{remoteLabels: func(_ context.Context, visit func(string, uint32)) error {
			for prefix, value := range held {
				visit(prefix, value)
			}
			return nil
		}}
		wantError(t, d.checkHeld(t.Context(), routedBlock(2), 1), want)
	}
}

func TestReport(t *testing.T) {
	b := bench{progress: io.Discard}
	for _, value := range []float64{9, 1, 2} {
		must(t, b.record(advertising, 10, splice, value, nil))
		must(t, b.record(advertising, 10, ldpd, 10*value, nil))
	}
	must(t, b.record(advertising, 100, splice, 26, nil))
	var text strings.Builder
	must(t, b.report.print(&text))
	const want = "advertise 10 ms 2 20 - 10 ratio >= 10 met " +
		"advertise 100 ms 26 - - - ratio >= 10 " +
		"advertise, growth from a tenth 100 times 13 - - - <= 12 MISSED"
	if got := strings.Join(strings.Fields(text.String()), " "); !strings.HasSuffix(got, want) {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestBadFlags(t *testing.T) {
	for flag, want := range map[string]string{"--cases=speed": "choose from exchange,", "--sizes=0": "choose from 1 to 1000000"} {
		command := new(bench).command()
		command.SetErr(io.Discard)
		command.SetArgs([]string{flag})
		wantError(t, command.Execute(), want)
	}
}
