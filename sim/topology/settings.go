package topology

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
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
	_, err := s.parse()
	return err
}

func (s Settings) parse() (config.Config, error) {
	section, err := json.Marshal(s)
	if err != nil {
		return config.Config{}, err
	}
	return askDaemon(`{interfaces: [{name: eth0}], ldp: ` + string(section) + `}`)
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

// Keys returns the settings as they continue a YAML mapping on one line.
func (s Settings) Keys() string {
	var text strings.Builder
	for _, key := range slices.Sorted(maps.Keys(s)) {
		fmt.Fprintf(&text, ", %q: %s", key, s[key])
	}
	return text.String()
}

func (s Settings) checkSwitch() error {
	_, err := askDaemon(`{interfaces: [{name: eth0}], devices: [{name: switch, driver: p4runtime, address: "127.0.0.1:9559", device-id: 1` + s.Keys() + `}]}`)
	return err
}

// RestartsGracefully reports whether a router's settings turn graceful restart on.
func (n *Node) RestartsGracefully() bool {
	parsed, err := n.LDP.parse()
	return err == nil && parsed.LDP.GracefulRestart
}
