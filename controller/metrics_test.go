package controller_test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/sim/testenv"
)

func TestMetricsAreServedOnLoopback(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	yaml := fmt.Sprintf("%s\nmetrics: {port: %d}", switched, taken.Addr().(*net.TCPAddr).Port)
	initial := withLoopback("1.1.1.1/32", route("10.9.0.0/16", hop("swp1", "10.0.1.2")))

	r := newRig(t, yaml, initial)
	r.launch()
	if err := <-r.ended; err == nil || !strings.Contains(err.Error(), "metrics: listen tcp "+taken.Addr().String()) {
		t.Errorf("with the port taken: %v", err)
	}
	if err := taken.Close(); err != nil {
		t.Fatal(err)
	}

	newRig(t, yaml, initial).launch()
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	testenv.Eventually(t, "the metrics", func() error {
		response, err := client.Get("http://" + taken.Addr().String() + "/metrics")
		if err != nil {
			return err
		}
		defer response.Body.Close()
		page, err := io.ReadAll(response.Body)
		for _, want := range []string{
			`splice_sessions 0`,
			`splice_labels_used 1`,
			`splice_device_connected{device="sw1"} 1`,
			`splice_events_total{kind="device connected"} 1`,
			`splice_hellos_dropped_total{interface="swp1"} 0`,
		} {
			if !strings.Contains(string(page), want+"\n") {
				return fmt.Errorf("no %s in:\n%s", want, page)
			}
		}
		return err
	})
}

func TestMetricsAddressMustBeAnIPAddress(t *testing.T) {
	_, err := config.Parse("f", []byte("interfaces: [{name: eth0}]\nmetrics: {port: 9646, address: '127.0.0.1:9646'}"))
	if err == nil || !strings.HasPrefix(err.Error(), `f:2: address: "127.0.0.1:9646" is not an IP address`) {
		t.Errorf("got %v", err)
	}
}
