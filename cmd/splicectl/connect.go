package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/splice-mpls/splice/controller/api"
)

// connect reaches the daemon that the flags name.
func (o *options) connect() (*api.Client, error) {
	address, overTLS := strings.CutPrefix(o.socket, "tls://")
	if !overTLS {
		client, err := api.Dial(o.socket)
		if err != nil {
			return nil, failure{fmt.Errorf("%w (--api or SPLICE_API)", err)}
		}
		return client, nil
	}
	if o.tls.CA == "" || o.tls.Cert == "" || o.tls.Key == "" {
		return nil, errors.New("a tls:// address needs --tls-ca, --tls-cert and --tls-key")
	}
	client, err := api.DialTLS(address, o.tls)
	if err != nil {
		return nil, failure{err}
	}
	return client, nil
}
