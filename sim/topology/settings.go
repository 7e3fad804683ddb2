package topology

import (
	"encoding/json"
	"errors"
	"maps"
	"strings"

	"github.com/splice-mpls/splice/controller/config"
)

// Settings are the keys and values of the ldp section of a daemon's configuration.
// Each value is JSON, in which every scalar is a string.
type Settings map[string]json.RawMessage

// withDefaults hurries the Hellos, since a lab's first ones are often lost.
func (s Settings) withDefaults() Settings {
	all := Settings{"hello-interval": json.RawMessage(`"1s"`)}
	maps.Copy(all, s)
	return all
}

// check asks the daemon's own parser, so a lab takes whatever the daemon does.
func (s Settings) check() error {
	section, err := json.Marshal(s)
	if err != nil {
		return err
	}
	if _, err := config.Parse("ldp", []byte(`{"interfaces": [{"name": "eth0"}], "ldp": `+string(section)+`}`)); err != nil {
		return errors.New(strings.TrimPrefix(err.Error(), "ldp:1: "))
	}
	return nil
}
