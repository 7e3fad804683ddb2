package lab

import (
	"errors"
	"fmt"
	"net/netip"

	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/sim/topology"
)

// Misroute gives a router of an in-process lab a static route, in place of
// the one that the topology calls for.
func (l *Lab) Misroute(router string, prefix netip.Prefix, via ldp.NextHop) error {
	p, node, err := l.inProcessRouter(router)
	if err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if p.static[node] == nil {
		p.static[node] = map[netip.Prefix][]ldp.NextHop{}
	}
	p.static[node][prefix] = []ldp.NextHop{via}
	p.reroute(l.cuts)
	return nil
}

// Disconnect cuts a router of an in-process lab off from its switch for good.
// The switch goes on forwarding.
func (l *Lab) Disconnect(router string) error {
	p, node, err := l.inProcessRouter(router)
	if err != nil {
		return err
	}
	if !node.HasSwitch() {
		return fmt.Errorf("%s has no switch", router)
	}
	p.servers[node].Stop()
	return nil
}

func (l *Lab) inProcessRouter(name string) (*inProcess, *topology.Node, error) {
	p, ok := l.form.(*inProcess)
	if !ok {
		return nil, nil, errors.New("only an in-process lab can have this fault")
	}
	node := l.topology.Node(name)
	if node == nil || node.Kind != topology.Splice {
		return nil, nil, fmt.Errorf("the lab has no Splice router %q", name)
	}
	return p, node, nil
}
