package netns_test

import (
	"testing"

	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestDeafenedLinkReachesNothing(t *testing.T) {
	testenv.Require(t, testenv.Root)
	var pair [2]*netns.Namespace
	for i := range pair {
		ns, err := netns.New("deaf")
		must(t, err)
		t.Cleanup(func() { must(t, ns.Close()) })
		pair[i] = ns
	}
	caller, router := pair[0], pair[1]
	must(t, netns.Veth(caller, "eth0", router, "port1"))
	must(t, caller.IP("address add 10.0.1.2/24 dev eth0"))
	must(t, router.IP("address add 10.0.1.1/32 dev lo", "route add 10.0.1.0/24 dev port1"))
	must(t, router.Sysctl("net/ipv4/conf/all/rp_filter", 0))
	must(t, router.Sysctl("net/ipv4/conf/port1/rp_filter", 0))
	ping := func(wait string) error {
		_, err := caller.Run("ping", "-c", "1", "-W", wait, "10.0.1.1")
		return err
	}
	must(t, ping("60")) // Linux answers for any of its addresses on any link

	must(t, router.Deafen("port1"))
	if ping("0.2") == nil {
		t.Error("the kernel still answers")
	}
}
