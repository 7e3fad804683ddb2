package p4rt

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
)

// LoadTLS reads PEM files into a value for [Config].TLS. The switch's
// certificate must be signed by an authority in caFile, or by one of the
// system's if that is empty, and must name serverName, or the host of the
// address if that is empty. For mutual TLS give both certFile and keyFile.
func LoadTLS(caFile, certFile, keyFile, serverName string) (*tls.Config, error) {
	config := &tls.Config{ServerName: serverName, MinVersion: tls.VersionTLS12}
	if caFile != "" {
		authorities, err := os.ReadFile(caFile)
		if err != nil {
			return nil, fmt.Errorf("cannot read the CA file: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(authorities) {
			return nil, fmt.Errorf("CA file %q holds no PEM certificate: give the certificate of the authority that signed the switch's", caFile)
		}
	}
	if (certFile == "") != (keyFile == "") {
		return nil, errors.New("mutual TLS takes a client certificate and its key: give both files, or neither")
	}
	if certFile != "" {
		pair, err := tls.LoadX509KeyPair(certFile, keyFile)
		if err != nil {
			return nil, fmt.Errorf("cannot use client certificate %q with key %q (%w): give a PEM certificate and its own unencrypted key", certFile, keyFile, err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
