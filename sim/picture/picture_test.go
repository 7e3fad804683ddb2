package picture

import (
	"encoding/xml"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/sim/topology"
)

func TestExamplesAreDrawnApartAndTextStaysText(t *testing.T) {
	const hostile = `</text><script>alert("&")</script>`
	files, err := filepath.Glob("../lab/examples/*.yaml")
	if err != nil || len(files) == 0 {
		t.Fatalf("examples %v, error %v", files, err)
	}
	for _, file := range files {
		network, err := topology.Load(file)
		if err != nil {
			t.Fatal(err)
		}
		svg := Picture{Title: hostile + "\x1b\xff", Network: network, Notes: map[*topology.Link][]string{network.Links[0]: {hostile}}}.SVG()
		var parsed struct {
			Texts []string `xml:"text"`
		}
		if err := xml.Unmarshal(svg, &parsed); err != nil || !slices.Contains(parsed.Texts, hostile) || strings.Contains(string(svg), "<script") {
			t.Errorf("%s: error %v in\n%s", file, err, svg)
		}
		at, size := place(network)
		taken := map[point]bool{}
		for _, node := range network.Nodes {
			centre := at[node]
			if taken[centre] || centre.x <= 0 || centre.x >= size.x || centre.y >= size.y || !slices.Contains(parsed.Texts, node.Name) {
				t.Errorf("%s: %s, at %v of %v, is hidden or has no name", file, node.Name, centre, size)
			}
			taken[centre] = true
		}
	}
}
