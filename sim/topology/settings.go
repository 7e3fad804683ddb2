package topology

import (
	"encoding/json"
	"errors"
	"maps"
	"strings"

	"github.com/splice-mpls/splice/controller/config"
)

// Settings are the keys and values of a part of a daemon's configuration.
// Each value is JSON, in which every scalar is a string.
type Settings map[string]json.RawMessage

// withDefaults hurries the Hellos, since a lab's first ones are often lost.
func (s Settings) withDefaults() Settings {
	all := Settings{"hello-interval": json.RawMessage(`"1s"`)}
	maps.Copy(all, s)
	return all
}

func (s Settings) check() error {
	section, err := json.Marshal(s)
	if err == nil {
		_, err = askDaemon(`{interfaces: [{name: eth0}], ldp: ` + string(section) + `}`)
	}
	return err
}

// askDaemon uses the daemon's own parser on one line of text, so a lab takes
// whatever the daemon does.
func askDaemon(text string) (config.Config, error) {
	parsed, err := config.Parse("", []byte(text))
	if err != nil {
		return parsed, errors.New(strings.TrimPrefix(err.Error(), ":1: "))
	}
	return parsed, nil
}
