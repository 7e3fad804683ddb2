package ldpsim

import (
	"errors"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/splice-mpls/splice/ldp"
)

func (n *Network) addRouter(args []string) error {
	addr, err := addressOf(args[0])
	if err != nil {
		return err
	}
	r := &node{name: args[0], addr: addr, config: ldp.Config{RouterID: addr, IPv6TransportAddress: global(addr)}, routes: map[netip.Prefix][]ldp.NextHop{}}
	if err := applyOptions(routerOptions, &r.config, args[1:]); err != nil {
		return err
	}
	n.nodes = append(n.nodes, r)
	return n.boot(r)
}

func (n *Network) configure(args []string) error {
	r, err := n.node(args[0])
	if err == nil {
		err = applyOptions(routerOptions, &r.config, args[1:])
	}
	if err != nil {
		return err
	}
	return n.reconfigure(r)
}

func (n *Network) restart(args []string) error {
	r, err := n.node(args[0])
	if err != nil {
		return err
	}
	if !slices.Contains(args, "warm") || !r.config.GracefulRestart.Enabled {
		r.stored = nil
	}
	return n.boot(r)
}

func (n *Network) addLink(args []string) error {
	return n.addSegment(args[:2], []string{args[1], args[0]}, args[2:])
}

func (n *Network) addLAN(args []string) error {
	return n.addSegment(args[1:], slices.Repeat(args[:1], len(args)-1), nil)
}

// addSegment joins routers, each by an interface with the matching name. An
// option such as r1:on-demand applies to one end only.
func (n *Network) addSegment(routers, interfaces, options []string) error {
	s := new(segment)
	n.segments = append(n.segments, s)
	for i, name := range routers {
		r, err := n.node(name)
		if err != nil {
			return err
		}
		var own []string
		for _, option := range options {
			if who, rest, _ := strings.Cut(option, ":"); who == name {
				own = append(own, rest)
			} else if !slices.Contains(routers, who) {
				own = append(own, option)
			}
		}
		if err := n.configurePort(n.attach(s, r, interfaces[i]), own); err != nil {
			return err
		}
	}
	n.setSegment(s, true)
	return nil
}

func (n *Network) portNamed(router, name string) (*port, error) {
	r, err := n.node(router)
	if err != nil {
		return nil, err
	}
	return r.port(ldp.InterfaceName(name))
}

func (n *Network) configureInterface(args []string) error {
	p, err := n.portNamed(args[0], args[1])
	if err != nil {
		return err
	}
	return n.configurePort(p, args[2:])
}

func (n *Network) configurePort(p *port, options []string) error {
	all := &p.node.config.Interfaces
	if slices.Contains(options, "off") {
		*all = slices.DeleteFunc(*all, func(in ldp.Interface) bool { return in.Name == p.name })
		return n.reconfigure(p.node)
	}
	if p.settings() == nil {
		*all = append(*all, ldp.Interface{Name: p.name})
	}
	return errors.Join(applyOptions(interfaceOptions, p.settings(), options), n.reconfigure(p.node))
}

func (n *Network) cable(args []string) error {
	p, err := n.portNamed(args[0], args[1])
	if err != nil {
		return err
	}
	if !slices.Contains([]string{"down", "deaf", "up"}, args[2]) {
		return errUsage
	}
	p.segment.deaf = args[2] == "deaf"
	n.setSegment(p.segment, args[2] != "down")
	return nil
}

func (n *Network) setMTU(args []string) error {
	p, errPort := n.portNamed(args[0], args[1])
	mtu, errMTU := strconv.Atoi(args[2])
	if err := errors.Join(errPort, errMTU); err != nil {
		return err
	}
	n.tell(p.node, func() { p.node.router.SetMTU(p.name, mtu) })
	return nil
}
