package topology

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/splice-mpls/splice/controller/config"
)

// Line is what one end of an ATM or Frame Relay link can do.
type Line struct {
	// Keys are its keys for the daemon's configuration, in YAML's flow style.
	Keys string
	// Interface is what the daemon reads in them.
	config.Interface
}

// lineEntry has the keys that a link gives to both of its ends, or to one.
type lineEntry struct {
	Ranges         json.RawMessage `yaml:"ranges"`
	Directionality json.RawMessage `yaml:"directionality"`
	Merge          json.RawMessage `yaml:"merge"`
	DLCIBits       json.RawMessage `yaml:"dlci-bits"`
	VPTunnel       json.RawMessage `yaml:"vp-tunnel"`
}

func (e lineEntry) settings() Settings {
	given := Settings{"ranges": e.Ranges, "directionality": e.Directionality, "merge": e.Merge, "dlci-bits": e.DLCIBits, "vp-tunnel": e.VPTunnel}
	maps.DeleteFunc(given, func(_ string, value json.RawMessage) bool { return value == nil })
	return given
}

func (b builder) addLines(entry *linkEntry, link *Link) error {
	if entry.Type == config.Ethernet {
		if len(entry.settings()) > 0 || b.Has(&entry.Ends) {
			return b.Errorf(entry, "this link is an Ethernet, and has keys for circuits; add type: atm or type: frame-relay, or remove them")
		}
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(entry.Ends)) {
		if !slices.Contains(entry.Between, name) {
			return b.Errorf(&entry.Ends, "%s is not an end of this link; write %s or %s", name, entry.Between[0], entry.Between[1])
		}
	}
	for i, end := range link.Ends {
		if end.Node.Kind != Splice {
			return b.Errorf(&entry.Between[i], "%s is not a Splice router, so it has no line card; make this link an Ethernet", end.Node.Name)
		}
		settings := entry.settings()
		maps.Copy(settings, entry.Ends[entry.Between[i]].settings())
		end.Line = &Line{Keys: fmt.Sprint("type: ", entry.Type)}
		for _, key := range slices.Sorted(maps.Keys(settings)) {
			end.Line.Keys += fmt.Sprintf(", %s: %s", key, settings[key])
		}
		parsed, err := askDaemon(fmt.Sprintf("{interfaces: [{name: %s, %s}]}", end.Interface, end.Line.Keys))
		if err != nil {
			return b.Errorf(entry, "at %s, %v", end.Node.Name, err)
		}
		end.Line.Interface = parsed.Interfaces[0]
	}
	if (link.Ends[0].Line.VPTunnel == nil) != (link.Ends[1].Line.VPTunnel == nil) {
		return b.Errorf(entry, "only one end of this link has a vp-tunnel; give it to both")
	}
	return nil
}
