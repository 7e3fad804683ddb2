package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/sim/bmv2"
	"github.com/splice-mpls/splice/sim/netns"
)

// switched is spliced in charge of a new bmv2, with a peer behind each port.
// Every route has all the peers as next hops.
type switched struct {
	*network
	daemon   *daemon
	peers    []*peer
	conn     *grpc.ClientConn // to bmv2
	recorder *recorder        // if asked for
}

type switchOptions struct {
	ports  int
	record bool // put a recorder between spliced and bmv2
}

// withSwitch runs use once for each repeat, when the routes are in the switch
// and the peers have their labels but have given none.
func (b *bench) withSwitch(ctx context.Context, size int, options switchOptions, use func(context.Context, *switched) error) error {
	if !slices.Contains(b.daemons, string(splice)) {
		return nil // ldpd drives no switch
	}
	once := func(n *network) error {
		s := &switched{network: n}
		if err := s.build(ctx, options); err != nil {
			return err
		}
		return b.withDaemon(ctx, n, splice, func(ctx context.Context, d *daemon) error {
			s.daemon = d
			if err := s.await(ctx, 1); err != nil {
				return err
			}
			var gateways []netip.Addr
			for link := range options.ports {
				p := newPeer(ctx, peerAddress(link, 0), routedBlock(size+b.changes), n.routes)
				defer p.close()
				s.peers, gateways = append(s.peers, p), append(gateways, p.id)
			}
			return inOrder(
				func() error { return together(s.peers, func(_ int, p *peer) error { return p.greet(n) }) },
				s.open,
				func() error { return n.route("add", n.routes, gateways...) },
				s.awaitLabels,
				func() error { return s.settle(ctx) },
				func() error { return use(ctx, s) })
		})
	}
	for range b.repeats {
		if err := withNamespaces(size, once); err != nil {
			return err
		}
	}
	return nil
}

// open comes before the routes, so that their next hops are resolved from the start.
func (s *switched) open() error {
	return together(s.peers, func(_ int, p *peer) error {
		_, err := p.ask(append(p.opening(), p.probe()...))
		return err
	})
}

func (s *switched) awaitLabels() error {
	return together(s.peers, func(_ int, p *peer) error {
		_, err := p.await(&p.heard.mappings.counter, s.routes.count)
		return err
	})
}

func (s *switched) build(ctx context.Context, options switchOptions) error {
	ports := map[hal.PortID]string{}
	var interfaces []string
	for link := range options.ports {
		port := hal.PortID(link + 1)
		near, far := fmt.Sprint("port", port), fmt.Sprint("eth", link)
		ports[port] = near
		interfaces = append(interfaces, fmt.Sprintf(
			"{name: swp%[1]d, device: sw, port: %[1]d, address: 10.%[2]d.0.1/16, watch-link: %[3]s}", port, link, near))
		err := errors.Join(netns.Veth(s.router, near, s.network.peers, far), s.router.Deafen(near), s.network.peers.IP(
			fmt.Sprintf("address add %v/16 dev %s", peerAddress(link, 0), far)))
		if err != nil {
			return err
		}
	}
	if options.ports > 1 { // the second peer's session goes by its own link
		err := s.network.peers.IP(fmt.Sprintf("rule add from %v table 2", peerAddress(1, 0)), "route add default via 10.1.0.1 table 2")
		if err != nil {
			return err
		}
	}
	process, err := bmv2.Start(s.router, ports, filepath.Join(s.dir, "bmv2.log"))
	if err != nil {
		return err
	}
	s.undo = append(s.undo, func() error { process.Kill(); return nil })
	if err := s.connect(ctx); err != nil {
		return errors.Join(err, process.Ended())
	}
	address := bmv2.Address
	if options.record {
		if s.recorder, address, err = startRecorder(s.network, s.conn); err != nil {
			return err
		}
	}
	s.config = fmt.Sprintf("devices: [{name: sw, driver: p4runtime, address: %q, device-id: %d}], interfaces: [%s]",
		address, bmv2.DeviceID, strings.Join(interfaces, ", "))
	return nil
}

// connect waits for bmv2 to answer.
func (s *switched) connect(ctx context.Context) (err error) {
	dial := func(ctx context.Context, address string) (conn net.Conn, err error) {
		err = s.router.Do(func() (err error) { conn, err = new(net.Dialer).DialContext(ctx, "tcp", address); return err })
		return conn, err
	}
	s.conn, err = grpc.NewClient("passthrough:///"+bmv2.Address, grpc.WithContextDialer(dial),
		grpc.WithTransportCredentials(insecure.NewCredentials()), grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(1<<30)))
	if err != nil {
		return err
	}
	s.undo = append(s.undo, s.conn.Close)
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	_, err = p4v1.NewP4RuntimeClient(s.conn).Capabilities(ctx, &p4v1.CapabilitiesRequest{}, grpc.WaitForReady(true))
	return err
}

func (s *switched) device(ctx context.Context) (*api.Device, error) {
	reply, err := s.daemon.api.ListDevices(ctx, &api.ListDevicesRequest{})
	if err != nil {
		return nil, err
	}
	device := reply.Devices[0]
	if device.FailedEntries > 0 {
		return nil, fmt.Errorf("the switch refused %d entries: %s", device.FailedEntries, device.LastError)
	}
	return device, nil
}

// await waits until spliced has sent at least so many updates since it started, and all are confirmed.
func (s *switched) await(ctx context.Context, writes uint64) error {
	for {
		device, err := s.device(ctx)
		if err != nil || device.Connected && device.Writes >= writes && device.PendingEntries == 0 {
			return err
		}
		if err := pause(ctx, 10*time.Millisecond); err != nil {
			return fmt.Errorf("after %d of %d writes: %w", device.Writes, writes, err)
		}
	}
}

func (s *switched) settle(ctx context.Context) error {
	return errors.Join(s.await(ctx, 0), s.daemon.rest(ctx))
}
