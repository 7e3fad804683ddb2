package topology_test

import (
	"strings"
	"testing"

	"github.com/splice-mpls/splice/sim/topology"
)

func TestLabsAsPeopleSaveAndTypeThem(t *testing.T) {
	const typed = "\ufeff" + `{"routers": [{"name": "R1"}, {"name": "r2", "kind": "Splice"}],` + "\r\n" +
		`"links": [{"between": ["r1", "R2"], "cost": 15.0, "type": "ATM", "ends": {"R1": {"ranges": [{"vpi": 1, "vci": "33 .. 99"}]}}}]}`
	network, err := topology.Parse("lab", []byte(typed))
	if err != nil {
		t.Fatal(err)
	}
	if link := network.Link("r1", "r2"); link == nil || link.Cost != 15 || link.Ends[0].Line.Labels(nil).String() != "vpi 1 vci 33-99" {
		t.Errorf("got the link %+v", link)
	}
	for text, want := range map[string]string{
		strings.Replace(typed, "15.0", "15.000", 1):     `lab:2: cost: "15.000" is not a whole number`,
		strings.Replace(typed, `"r2"`, `"r1"`, 1):       "r1",
		"// mine\n{\n  \"routers\": [],\n  \"a\": 1\n}": "start comments with #",
	} {
		if _, err := topology.Parse("lab", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
