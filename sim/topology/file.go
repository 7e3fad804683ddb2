package topology

import (
	"fmt"
	"net/netip"
	"regexp"
	"strings"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/controller/config/yamlfile"
)

// file is a lab as people write it; docs/labs.md describes it.
type file struct {
	Routers []routerEntry `yaml:"routers,required"`
	Hosts   []nodeName    `yaml:"hosts"`
	Links   []linkEntry   `yaml:"links,required"`
}

type routerEntry struct {
	Name     nodeName   `yaml:"name,required"`
	Kind     Kind       `yaml:"kind"`
	RouterID netip.Addr `yaml:"router-id"`
	LDP      Settings   `yaml:"ldp"`
	Switch   Settings   `yaml:"switch"`
}

type linkEntry struct {
	Between []nodeName      `yaml:"between,required"`
	Cost    int             `yaml:"cost" min:"1" max:"65535"`
	Type    config.LinkType `yaml:"type"`
	lineEntry
	Ends map[nodeName]lineEntry `yaml:"ends"`
}

// nodeName is safe in a path, a command and a terminal.
type nodeName string

var validName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9-]{0,14}$`)

func parseName(text string) (nodeName, error) {
	if !validName.MatchString(text) {
		return "", fmt.Errorf("%q cannot name a node; start with a letter, and use up to 15 of those, digits and '-'", text)
	}
	return nodeName(strings.ToLower(text)), nil
}

// Load reads a lab file.
func Load(path string) (*Topology, error) {
	data, err := yamlfile.Read(path)
	if err != nil {
		return nil, err
	}
	return Parse(path, data)
}

// Parse reads the contents of a lab file. An error is one line, of the form
// "name:LINE: cause; mend".
func Parse(name string, data []byte) (*Topology, error) {
	var f file
	source, err := config.Decode(name, data, &f, yamlfile.Scalar(parseName), yamlfile.Enum(Splice, FRR))
	if err != nil {
		return nil, err
	}
	b := builder{Source: source, Topology: &Topology{}, declared: map[*Node]*nodeName{}}
	if err := b.build(&f); err != nil {
		return nil, err
	}
	return b.Topology, nil
}
