package main

import (
	"bufio"
	"context"
	"io"
	"net"
	"regexp"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/controller/api"
)

func TestDemoCrossesEveryMediumAndChangesARange(t *testing.T) {
	var stdout, stderr strings.Builder
	if exit := run(t.Context(), []string{"demo"}, &stdout, &stderr); exit != 0 {
		t.Fatalf("exit %d: %s", exit, &stderr)
	}
	rest := regexp.MustCompile(` +`).ReplaceAllString(stdout.String(), " ")
	for _, want := range []string{
		`r1 → r2 Ethernet \[\d+\]\[IP\] ttl 63 push`,
		`r2 → r3 Ethernet \[\d+\]\[IP\] ttl 62 swap`,
		`r3 → a1 ATM \[1/\d+\]\[IP\] ttl 59 swap, and ttl for all 3 links`,
		`a1 → a2 ATM \[4/\d+\]\[IP\] ttl 59 swap in a non-merge switch`,
		`a2 → r4 ATM \[5/\d+\]\[IP\] ttl 59 swap in a merging switch`,
		`f1 → r5 Frame Relay \[dlci:7\d{4}\]\[IP\] ttl 57`,
		`r2 → r1 Ethernet \[IP\] ttl 56 pop`,
		`ranges .* vpi 1 vci 100-1023\n`,
		`The session with 192.0.2.4:1 was reset`,
		`operational with 192.0.2.4:1`,
		`ranges .* vpi 2-3 vci 500-599\n`,
		`left r3 on [23]/5\d\d, from the new range`,
	} {
		found := regexp.MustCompile(want).FindStringIndex(rest)
		if found == nil {
			t.Fatalf("no %q in its place in:\n%s", want, &stdout)
		}
		rest = rest[found[1]:]
	}
}

func TestUpServesUntilInterrupted(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	output, stdout := io.Pipe()
	exit := make(chan int, 1)
	go func() {
		exit <- run(ctx, []string{"up", "../../sim/lab/examples/ring.yaml"}, stdout, t.Output())
		stdout.Close()
	}()
	var socket string
	for lines := bufio.NewScanner(output); lines.Scan() && !strings.Contains(lines.Text(), "Ctrl-C"); {
		if _, command, found := strings.Cut(lines.Text(), "splicectl --api "); found {
			socket = strings.TrimSuffix(command, " show neighbors")
		}
	}
	client, err := api.Dial(socket)
	if err != nil {
		t.Fatal(err)
	}
	defer client.Close()
	if status, err := client.GetStatus(ctx, &api.GetStatusRequest{}); status.GetSessions() != 2 {
		t.Errorf("status %v, error %v", status, err)
	}
	interrupt()
	if status := <-exit; status != 0 {
		t.Errorf("exit %d", status)
	}
	if _, err := api.Dial(socket); err == nil {
		t.Error("the socket outlived the lab")
	}
}

func TestMistakesGetOneLineAndAStatus(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	for _, test := range []struct {
		args string
		exit int
		want string
	}{
		{"", exitUsage, "missing command"},
		{"dmeo", exitUsage, `unknown command "dmeo"`},
		{"up", exitUsage, "see 'splicesim up --help'"},
		{"up lab.yaml --switch tofino", exitUsage, `unknown switch "tofino"`},
		{"up lab.yaml --switch bmv2", exitUsage, "add --netns"},
		{"up absent.yaml", exitFailed, "absent.yaml"},
		{"up ../../sim/lab/examples/frr.yaml", exitFailed, "edge is an FRR router"},
		{"up ../../sim/lab/examples/line.yaml --svg absent/lab.svg", exitFailed, "--svg: open absent/lab.svg"},
		{"up ../../sim/lab/examples/line.yaml --pcap main.go", exitFailed, "--pcap: mkdir main.go"},
		{"switch -i veth1", exitUsage, "is not PORT@NAME"},
		{"switch -i 255@veth1", exitUsage, "there is no port 255"},
		{"switch -i 1@veth1 -i 2@veth1", exitUsage, "repeats"},
		{"switch -i 1@no-such-link", exitFailed, "interface"},
		{"switch --listen " + taken.Addr().String(), exitFailed, "address already in use"},
	} {
		var stderr strings.Builder
		exit := run(t.Context(), strings.Fields(test.args), io.Discard, &stderr)
		if got := stderr.String(); exit != test.exit || !strings.Contains(got, test.want) || strings.Count(got, "\n") != 1 {
			t.Errorf("splicesim %s: exit %d with %q, want %d with %q", test.args, exit, got, test.exit, test.want)
		}
	}
}
