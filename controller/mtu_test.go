package controller_test

import (
	"strings"
	"testing"
	"testing/synctest"

	"github.com/splice-mpls/splice/controller/host"
)

func TestWhereAPortsMTUComesFrom(t *testing.T) {
	for name, c := range map[string]struct {
		keys         string
		own, watched int
		want         uint16
	}{
		"nothing says":        {"ldp: true", 1500, 1400, 0},
		"the watched link":    {"watch-link: veth2", 1500, 1600, 1600},
		"a huge watched link": {"watch-link: veth2", 1500, 65536, 65535},
		"the key":             {"watch-link: veth2, mtu: 1500", 1500, 1600, 1500},
		"ip link set":         {"watch-link: veth2", 1400, 1600, 1400},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				yaml := strings.Replace(switched, "watch-link: veth2", c.keys, 1)
				r := newRig(t, yaml, withLoopback("1.1.1.1/32", route("10.9.0.0/16", hop("swp2", "10.0.2.2")))).start()
				r.report(host.Changes{Links: []host.Link{{Name: "swp2", Up: true, MTU: c.own}, {Name: "veth2", Up: true, MTU: c.watched}}})
				if got := r.action("10.9.0.0/16"); got.Group == 0 || got.MTU != c.want {
					t.Errorf("the route does %+v, want an MTU of %d", got, c.want)
				}
				if asked, given := r.host.port("swp2").spec.MTU, strings.Contains(c.keys, "mtu"); (asked == 1500) != given {
					t.Errorf("the interface was opened with an MTU of %d", asked)
				}
			})
		})
	}
}
