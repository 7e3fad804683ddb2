package p4_test

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/p4"
	"github.com/splice-mpls/splice/p4/internal/stamp"
)

func TestCompiledFilesAreAsNewAsTheSource(t *testing.T) {
	recorded, err := os.ReadFile(stamp.File)
	if err != nil {
		t.Fatal(err)
	}
	actual, err := stamp.Of(os.DirFS("."))
	if err != nil {
		t.Fatal(err)
	}
	if actual != string(recorded) {
		t.Errorf("the files have changed since p4c ran; run `make p4`\nrecorded:\n%sactual:\n%s", recorded, actual)
	}
}

func TestCompiledFilesHoldThePipelineAndNoAbsolutePath(t *testing.T) {
	absolute := regexp.MustCompile(`"/[^"]+"`)
	for name, content := range map[string][]byte{stamp.P4Info: p4.P4Info(), stamp.BMv2JSON: p4.BMv2JSON()} {
		if !strings.Contains(string(content), `"ingress.routes_v4"`) {
			t.Errorf("%s has no table of routes", name)
		}
		if path := absolute.Find(content); path != nil {
			t.Errorf("%s names %s", name, path)
		}
	}
}
