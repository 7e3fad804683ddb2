package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/sim/testenv"
)

func TestUpCapturesDrawsAndServesEveryRouter(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	dir := t.TempDir()
	output, stdout := io.Pipe()
	exit := make(chan int, 1)
	go func() {
		exit <- run(ctx, []string{"up", "../../sim/lab/examples/mixed.yaml", "--pcap", dir, "--svg", dir + "/lab.svg"}, stdout, t.Output())
		stdout.Close()
	}()
	defer func() {
		if interrupt(); <-exit != 0 {
			t.Error("the lab ended badly")
		}
	}()
	var printed strings.Builder
	for lines := bufio.NewScanner(output); lines.Scan() && !strings.Contains(lines.Text(), "Ctrl-C"); {
		fmt.Fprintln(&printed, lines.Text())
	}
	routers := regexp.MustCompile(`(?m)splice +(\S+) +(\S+\.sock)$`).FindAllStringSubmatch(printed.String(), -1)
	path := regexp.MustCompile(`r1 \[(\d+)\]> r2 .* r3 \[1/(\d+)\]> a1 .* f1 \[dlci:(\d+)\]> r5`).FindStringSubmatch(printed.String())
	if len(routers) != 9 || path == nil {
		t.Fatalf("want nine sockets and a path in:\n%s", &printed)
	}
	for _, router := range routers {
		client, err := api.Dial(router[2])
		if err != nil {
			t.Fatal(err)
		}
		if status, err := client.GetStatus(ctx, &api.GetStatusRequest{}); status.GetRouterId() != router[1] {
			t.Errorf("%s has status %v, error %v", router[2], status, err)
		}
		client.Close()
	}

	svg, err := os.ReadFile(dir + "/lab.svg")
	for _, want := range []string{"vpi 1 vci 100-1023", "dlci 70000-79999", path[1], "1/" + path[2], "dlci:" + path[3]} {
		if !strings.Contains(string(svg), ">"+want+"<") {
			t.Errorf("the picture lacks %q (error %v)", want, err)
		}
	}

	t.Run("tshark", func(t *testing.T) {
		testenv.Require(t, testenv.Tshark)
		for _, link := range []struct{ file, field, want string }{
			{"link2-r1-r2.pcapng", "mpls.label", "r1:swp2\t" + path[1] + "\t63\t10.0.10.2\n"},
			{"link4-r3-a1.pcapng", "atm.vci", "r3:atm2\t" + path[2] + "\t59\t10.0.10.2\n"},
			{"link8-f1-r5.pcapng", "fr.dlci", "f1:fr2\t" + path[3] + "\t57\t10.0.10.2\n"},
		} {
			got, err := exec.Command("tshark", "-n", "-r", filepath.Join(dir, link.file), "-Y", "udp.dstport == 9", "-T", "fields",
				"-e", "frame.interface_name", "-e", link.field, "-e", "mpls.ttl", "-e", "ip.dst").Output()
			if !strings.Contains(string(got), link.want) {
				t.Errorf("%s has %q (error %v), want %q", link.file, got, err, link.want)
			}
		}
	})
}
