package controller

import (
	"context"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"golang.org/x/net/netutil"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/controller/internal/apiserver"
)

// These keep strangers at the API's TCP port from using up the descriptors.
const (
	maxAPIConnections = 256
	apiHandshakeTime  = 5 * time.Second
)

// RegisterAPI adds the management API, gNOI and gRPC health to a server of the
// caller's own. Calls about the router wait until it has started.
func (c *Controller) RegisterAPI(server *grpc.Server) {
	apiserver.New(backend{c}).Register(server)
	healthv1.RegisterHealthServer(server, c.health)
}

// serveAPI opens the socket and the TCP port, each if it is configured.
func (c *Controller) serveAPI(fail context.CancelCauseFunc) (stop func(), err error) {
	var servers []*grpc.Server
	var serving sync.WaitGroup
	serve := func(listener net.Listener, options ...grpc.ServerOption) {
		server := grpc.NewServer(append(options, grpc.WaitForHandlers(true))...)
		c.RegisterAPI(server)
		servers = append(servers, server)
		serving.Go(func() {
			if err := server.Serve(listener); err != nil {
				fail(fmt.Errorf("serving the API: %w", err))
			}
		})
	}
	stop = func() {
		for _, server := range servers {
			server.Stop()
		}
		serving.Wait()
	}
	settings := c.options.Config
	if settings.API != "" {
		listener, err := listenOnSocket(settings)
		if err != nil {
			return nil, err
		}
		serve(listener)
	}
	if settings.APITCP != nil {
		listener, mutualTLS, err := listenOnTCP(*settings.APITCP)
		if err != nil {
			stop()
			return nil, fmt.Errorf("api-tcp: %w", err)
		}
		serve(listener, grpc.Creds(mutualTLS), grpc.ConnectionTimeout(apiHandshakeTime))
	}
	return stop, nil
}

func listenOnSocket(settings config.Config) (net.Listener, error) {
	group, err := settings.APIGroupID()
	if err != nil {
		return nil, fmt.Errorf("api-group: %w", err)
	}
	listener, err := apiserver.Listen(settings.API)
	if err != nil || settings.APIGroup == "" {
		return listener, err
	}
	if err := os.Lchown(settings.API, -1, group); err != nil {
		_ = listener.Close() // the first error is the cause
		return nil, fmt.Errorf("api-group: %w; make the daemon's user a member of group %q", err, settings.APIGroup)
	}
	return listener, nil
}

func listenOnTCP(settings config.APITCP) (net.Listener, credentials.TransportCredentials, error) {
	mutualTLS, err := settings.TLS()
	if err != nil {
		return nil, nil, err
	}
	listener, err := net.Listen("tcp", settings.Address)
	if err != nil {
		return nil, nil, fmt.Errorf("%w; choose a free port on one of this host's addresses", err)
	}
	return netutil.LimitListener(listener, maxAPIConnections), credentials.NewTLS(mutualTLS), nil
}
