package api

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"math"
	"net"
	"os"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
)

const probeTimeout = 10 * time.Second

// TLSFiles names the PEM files of one end of mutual TLS.
type TLSFiles struct {
	CA        string // the authority that signed the other end's certificate
	Cert, Key string // this end's
}

// Load reads the files.
func (f TLSFiles) Load() (own tls.Certificate, authorities *x509.CertPool, err error) {
	if own, err = tls.LoadX509KeyPair(f.Cert, f.Key); err != nil {
		return own, nil, fmt.Errorf("%w; give a PEM certificate and its key", err)
	}
	text, err := os.ReadFile(f.CA)
	if authorities = x509.NewCertPool(); err == nil && !authorities.AppendCertsFromPEM(text) {
		err = fmt.Errorf("%q holds no PEM certificate", f.CA)
	}
	if err != nil {
		return own, nil, fmt.Errorf("%w; give the certificate of the authority that signs the other end's", err)
	}
	return own, authorities, nil
}

// DialTLS connects to a daemon's TCP port. If that fails, or either end does
// not trust the other, the error says so at once.
func DialTLS(address string, files TLSFiles) (*Client, error) {
	own, authorities, err := files.Load()
	if err != nil {
		return nil, err
	}
	config := &tls.Config{Certificates: []tls.Certificate{own}, RootCAs: authorities, MinVersion: tls.VersionTLS13, NextProtos: []string{"h2"}}
	if err := probeTLS(address, config); err != nil {
		return nil, fmt.Errorf("cannot connect to %q (%w): check the address and the certificates against the daemon's api-tcp", address, err)
	}
	conn, err := grpc.NewClient("passthrough:///"+address,
		grpc.WithTransportCredentials(credentials.NewTLS(config)),
		grpc.WithNoProxy(),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(math.MaxInt32)))
	if err != nil {
		return nil, err
	}
	return &Client{NewRouterServiceClient(conn), conn}, nil
}

// probeTLS waits for the server's first byte, because in TLS 1.3 a client learns
// only after the handshake that its certificate was refused.
func probeTLS(address string, config *tls.Config) error {
	deadline := time.Now().Add(probeTimeout)
	conn, err := tls.DialWithDialer(&net.Dialer{Deadline: deadline}, "tcp", address, config)
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := conn.SetReadDeadline(deadline); err != nil {
		return err
	}
	_, err = conn.Read(make([]byte, 1))
	return err
}
