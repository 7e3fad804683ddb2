// Package metrics serves a router's counts to Prometheus. Label values come
// from the configuration or from fixed lists, never from a peer or a route, so
// the number of series is bounded.
package metrics

import (
	"context"
	"errors"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/controller/internal/events"
)

// These keep scrapers from using up the descriptors, or the router's time.
const (
	maxConnections = 16
	maxScrapes     = 4
	timeout        = 10 * time.Second
)

// Serve answers GET /metrics until ctx ends, and then returns nil.
func Serve(ctx context.Context, listener net.Listener, router api.RouterServiceServer, feed *events.Feed) error {
	registry := prometheus.NewRegistry()
	err := errors.Join(
		registry.Register(collectors.NewGoCollector()),
		registry.Register(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{})),
		registry.Register(collector{router, feed}))
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes}))
	server := &http.Server{Handler: mux, ReadTimeout: timeout, WriteTimeout: 2 * timeout}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })() // Serve reports the outcome
	if err := server.Serve(netutil.LimitListener(listener, maxConnections)); ctx.Err() == nil {
		return err
	}
	return nil
}
