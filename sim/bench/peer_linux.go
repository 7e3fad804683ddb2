package main

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"syscall"
	"time"

	"github.com/splice-mpls/splice/ldp/wire"
)

var allRouters = net.UDPAddrFromAddrPort(netip.MustParseAddrPort("224.0.0.2:646"))

// peer is the far end of one session. It says what it is told to, and counts what it hears.
type peer struct {
	script
	conn net.Conn
	ctx  context.Context // ends with the session
	end  context.CancelCauseFunc
	work sync.WaitGroup

	mu    sync.Mutex
	heard tally
	news  chan struct{}
}

// newPeer expects the daemon's labels for advertised, and gives its own for mapped.
func newPeer(ctx context.Context, id netip.Addr, advertised, mapped block) *peer {
	p := &peer{script: script{id}, news: make(chan struct{}, 1)}
	p.heard.mappings, p.heard.releases = newRoll(advertised), newRoll(mapped)
	p.ctx, p.end = context.WithCancelCause(ctx)
	return p
}

func (p *peer) close() {
	p.end(nil)
	p.work.Wait()
}

// greet takes a session as far as the daemon's KeepAlive. Only [script.opening] is then missing.
func (p *peer) greet(n *network) error {
	var hellos net.Conn
	err := n.peers.Do(func() (err error) {
		hellos, err = net.DialUDP("udp4", &net.UDPAddr{IP: p.id.AsSlice()}, allRouters)
		return err
	})
	if err != nil {
		return err
	}
	context.AfterFunc(p.ctx, func() { hellos.Close() })
	if _, err := hellos.Write(p.hello()); err != nil {
		return err
	}
	p.repeat(hellos, p.hello(), helloHold*time.Second)
	if err := p.dial(n, wire.Port); err != nil {
		return err
	}
	if _, err := p.exchange(p.initialization(), &p.heard.keepAlives, 1); err != nil {
		return fmt.Errorf("initialization: %w", err)
	}
	p.repeat(p.conn, p.keepAlive(), keepAliveHold*time.Second)
	return nil
}

// join opens a session, and waits for the labels of all the routes.
func (p *peer) join(n *network) error {
	if err := p.greet(n); err != nil {
		return err
	}
	_, err := p.exchange(p.opening(), &p.heard.mappings.counter, n.routes.count)
	return err
}

// teach gives the daemon a label for each prefix, and waits until it has read them.
func (p *peer) teach(prefixes block) error {
	_, err := p.ask(p.lesson(prefixes))
	return err
}

func (p *peer) dial(n *network, port uint16) error {
	err := n.peers.Do(func() (err error) {
		dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: p.id.AsSlice()}}
		p.conn, err = dialer.DialContext(p.ctx, "tcp4", netip.AddrPortFrom(routerID, port).String())
		return err
	})
	if err == nil {
		context.AfterFunc(p.ctx, func() { p.conn.Close() })
		p.work.Go(func() { p.end(p.listen()) })
	}
	return err
}

func (p *peer) repeat(conn net.Conn, pdu []byte, hold time.Duration) {
	p.work.Go(func() {
		for pause(p.ctx, hold/3) == nil {
			_, _ = conn.Write(pdu) // the listener finds out if the session suffers
		}
	})
}

func (p *peer) listen() error {
	socket, err := p.conn.(*net.TCPConn).SyscallConn()
	if err != nil {
		return err
	}
	buffer, kept := make([]byte, 256<<10), 0
	for {
		if err := p.conn.SetReadDeadline(time.Now().Add(keepAliveHold * time.Second)); err != nil {
			return err
		}
		count, err := p.conn.Read(buffer[kept:])
		if err != nil {
			return fmt.Errorf("the session was lost: %w", err)
		}
		p.mu.Lock()
		rest, err := p.heard.scan(buffer[:kept+count], time.Now())
		p.mu.Unlock()
		if err != nil {
			return err
		}
		kept = copy(buffer, rest)
		select {
		case p.news <- struct{}{}:
		default:
		}
		if err := socket.Control(acknowledgeAtOnce); err != nil {
			return err
		}
	}
}

// acknowledgeAtOnce is for fairness to ldpd, which leaves Nagle's algorithm on:
// a delayed ACK would hold its last segment back for 40 ms.
func acknowledgeAtOnce(fd uintptr) {
	_ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_QUICKACK, 1) // every Linux has it
}

func (p *peer) read(c *counter) counter {
	p.mu.Lock()
	defer p.mu.Unlock()
	return *c
}

// await returns the time at which one of the peer's counters reached want.
func (p *peer) await(c *counter, want int) (time.Time, error) {
	for {
		got := p.read(c)
		if got.count >= want {
			return got.last, nil
		}
		select {
		case <-p.news:
		case <-p.ctx.Done():
			return time.Time{}, fmt.Errorf("after %d of %d messages: %w", got.count, want, context.Cause(p.ctx))
		}
	}
}

// exchange sends PDUs, and returns how long a counter then took to reach want.
func (p *peer) exchange(pdus []byte, c *counter, want int) (time.Duration, error) {
	start := time.Now()
	if _, err := p.conn.Write(pdus); err != nil {
		p.end(err)
	}
	end, err := p.await(c, want)
	return end.Sub(start), err
}

// ask sends PDUs that end in a probe, and returns how long the answer took.
func (p *peer) ask(pdus []byte) (time.Duration, error) {
	return p.exchange(pdus, &p.heard.answers, p.read(&p.heard.answers).count+1)
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
