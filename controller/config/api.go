package config

import (
	"crypto/tls"
	"fmt"
	"os/user"
	"strconv"

	"github.com/splice-mpls/splice/controller/api"
	"github.com/splice-mpls/splice/controller/config/yamlfile"
)

// APITCP opens the API to the network, for clients with a certificate.
type APITCP struct {
	Address  string `yaml:"address,required"` // host:port
	Cert     string `yaml:"cert,required"`
	Key      string `yaml:"key,required"`
	ClientCA string `yaml:"client-ca,required"`
}

// TLS reads the files, and returns settings that admit only clients whom ClientCA has signed.
func (a APITCP) TLS() (*tls.Config, error) {
	own, clients, err := api.TLSFiles{CA: a.ClientCA, Cert: a.Cert, Key: a.Key}.Load()
	if err != nil {
		return nil, err
	}
	return &tls.Config{Certificates: []tls.Certificate{own}, ClientCAs: clients, ClientAuth: tls.RequireAndVerifyClientCert, MinVersion: tls.VersionTLS13}, nil
}

// APIGroupID returns the number of APIGroup, or -1 if that is empty.
func (c Config) APIGroupID() (int, error) {
	if c.APIGroup == "" {
		return -1, nil
	}
	if id, err := strconv.ParseUint(c.APIGroup, 10, 31); err == nil {
		return int(id), nil
	}
	group, err := user.LookupGroup(c.APIGroup)
	if err != nil {
		return 0, fmt.Errorf("there is no group %q in /etc/group; create it, or give its number", c.APIGroup)
	}
	return strconv.Atoi(group.Gid)
}

func (k checker) api(c *Config) error {
	if c.APITCP == nil {
		return nil
	}
	return k.endpoint("address", &c.APITCP.Address)
}

// tryAPI checks what the API's keys name outside the file.
func (c *Config) tryAPI(source *yamlfile.Source) error {
	if _, err := c.APIGroupID(); err != nil {
		return source.Errorf(&c.APIGroup, "api-group: %v", err)
	}
	if c.APITCP != nil {
		if _, err := c.APITCP.TLS(); err != nil {
			return source.Errorf(&c.APITCP, "api-tcp: %v", err)
		}
	}
	return nil
}
