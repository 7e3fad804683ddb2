package p4rt_test

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	"github.com/splice-mpls/splice/drivers/p4rt"
)

type identity struct{ certFile, keyFile string }

// issue makes a certificate for name and for loopback. Without an issuer it is
// an authority's own.
func issue(t *testing.T, name string, issuer identity, validFor time.Duration) identity {
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, DNSNames: []string{name}, IPAddresses: []net.IP{{127, 0, 0, 1}},
		NotBefore: time.Now().Add(-24 * time.Hour), NotAfter: time.Now().Add(validFor),
		BasicConstraintsValid: true, IsCA: issuer == identity{},
	}
	signer := tls.Certificate{Leaf: template, PrivateKey: key}
	if !template.IsCA {
		signer = must(tls.LoadX509KeyPair(issuer.certFile, issuer.keyFile))
	}
	save := func(kind string, der []byte) string {
		path := filepath.Join(t.TempDir(), name+".pem")
		check(t, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
		return path
	}
	return identity{
		save("CERTIFICATE", must(x509.CreateCertificate(rand.Reader, template, signer.Leaf, key.Public(), signer.PrivateKey))),
		save("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(key))),
	}
}

// checkTLS tries clients on the switches that serve starts: in plaintext without
// a server identity, and with mutual TLS given a clientCA.
func checkTLS(t *testing.T, serve func(t *testing.T, server identity, clientCA string) dialer) {
	ca, otherCA := issue(t, "ca", identity{}, time.Hour), issue(t, "other", identity{}, time.Hour)
	server, expired := issue(t, "switch.test", ca, time.Hour), issue(t, "switch.test", ca, -time.Hour)
	client, stranger := issue(t, "client", ca, time.Hour), issue(t, "client", otherCA, time.Hour)
	plain, oneWay, mutual := serve(t, identity{}, ""), serve(t, server, ""), serve(t, server, ca.certFile)
	load := func(ca, client identity, name string) *tls.Config {
		return must(p4rt.LoadTLS(ca.certFile, client.certFile, client.keyFile, name))
	}
	for name, c := range map[string]struct {
		dial dialer
		tls  *tls.Config
		want string
	}{
		"one way":               {oneWay, load(ca, identity{}, ""), ""},
		"mutual":                {mutual, load(ca, client, "switch.test"), ""},
		"wrong CA":              {oneWay, load(otherCA, identity{}, ""), "unknown authority"},
		"wrong name":            {oneWay, load(ca, identity{}, "other.test"), `not for "other.test"`},
		"expired":               {serve(t, expired, ""), load(ca, identity{}, ""), "has expired"},
		"no client certificate": {mutual, load(ca, identity{}, ""), "demands a client certificate"},
		"untrusted client":      {mutual, load(ca, stranger, ""), "refused the client certificate"},
		"plaintext client":      {oneWay, nil, "TLS"},
		"plaintext switch":      {plain, load(ca, identity{}, ""), "TLS"},
	} {
		t.Run(name, func(t *testing.T) {
			_, events := start(t, p4rt.Config{Dial: c.dial, TLS: c.tls})
			if c.want == "" {
				events.Connected(t)
			} else {
				wantLine(t, events.Disconnected(t), address, c.want)
			}
		})
	}
}

func serveOnLoopback(t *testing.T, options ...grpc.ServerOption) string {
	listener, server := must(net.Listen("tcp", "127.0.0.1:0")), grpc.NewServer(options...)
	p4v1.RegisterP4RuntimeServer(server, &scripted{})
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return listener.Addr().String()
}

func TestTLS(t *testing.T) {
	checkTLS(t, func(t *testing.T, server identity, clientCA string) dialer {
		var options []grpc.ServerOption
		if server != (identity{}) {
			config := must(p4rt.LoadTLS(clientCA, server.certFile, server.keyFile, ""))
			if clientCA != "" {
				config.ClientCAs, config.ClientAuth = config.RootCAs, tls.RequireAndVerifyClientCert
			}
			options = append(options, grpc.Creds(credentials.NewTLS(config)))
		}
		listening := serveOnLoopback(t, options...)
		return func(ctx context.Context, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "tcp", listening)
		}
	})
}

func TestLoadTLSNamesTheFault(t *testing.T) {
	one, other := issue(t, "one", identity{}, time.Hour), issue(t, "other", identity{}, time.Hour)
	absent := filepath.Join(t.TempDir(), "absent.pem")
	for want, files := range map[string][3]string{
		"CA file: open " + absent:  {absent, "", ""},
		"holds no PEM certificate": {one.keyFile, "", ""},
		"give both files":          {"", one.certFile, ""},
		"no such file":             {"", one.certFile, absent},
		"does not match":           {"", one.certFile, other.keyFile},
	} {
		_, err := p4rt.LoadTLS(files[0], files[1], files[2], "")
		wantLine(t, err, want)
	}
}
