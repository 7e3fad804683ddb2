package controller

import (
	"context"
	"fmt"
	"net"

	"go.uber.org/zap"

	"github.com/splice-mpls/splice/controller/host"
	"github.com/splice-mpls/splice/controller/internal/apiserver"
	"github.com/splice-mpls/splice/controller/internal/events"
	"github.com/splice-mpls/splice/controller/internal/metrics"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

func (b backend) Events() *events.Feed { return &b.feed }

func (b backend) LogLevel() zap.AtomicLevel { return b.options.LogLevel }

func (b backend) MACs(ctx context.Context, hops []ldp.NextHop) (map[ldp.NextHop]hal.MAC, error) {
	if err := b.awaitStart(ctx); err != nil {
		return nil, err
	}
	return b.fib.MACs(ctx, hops)
}

func (c *Controller) announce(event ldp.Event) {
	c.feed.Publish(events.Event{
		Kind: events.Kind(event.Kind), Alarming: event.Kind.Alarming(),
		Peer: event.Peer, Interface: event.Interface, Detail: event.Detail,
	})
}

// announceLinks tells of the links that differ from the view, which has yet to take them.
func (c *Controller) announceLinks(links []host.Link) {
	for _, link := range links {
		switch up := link.Up && !link.Gone; {
		case up == c.view.link(link.Name).Up:
		case up:
			c.feed.Publish(events.Event{Kind: events.LinkUp, Interface: link.Name})
		default:
			c.feed.Publish(events.Event{Kind: events.LinkDown, Alarming: true, Interface: link.Name})
		}
	}
}

// serveMetrics opens the port for Prometheus, if one is configured.
func (c *Controller) serveMetrics(fail context.CancelCauseFunc) (stop func(), err error) {
	settings := c.options.Config.Metrics
	if settings == nil {
		return func() {}, nil
	}
	listener, err := net.Listen("tcp", settings.Endpoint())
	if err != nil {
		return nil, fmt.Errorf("metrics: %w; choose a free port on one of this host's addresses", err)
	}
	serving := newStage(context.Background())
	serving.start(func(ctx context.Context) {
		if err := metrics.Serve(ctx, listener, apiserver.New(backend{c}), &c.feed); err != nil {
			fail(fmt.Errorf("serving metrics: %w", err))
		}
	})
	return serving.stop, nil
}
