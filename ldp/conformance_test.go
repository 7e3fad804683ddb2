package ldp_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
)

const conformancePage = "../docs/conformance.md"

var (
	transcriptLink = regexp.MustCompile(`\[([^\]]+)\]\(\.\./ldp/testdata/transcripts/([^)]+)\)`)
	goTestName     = regexp.MustCompile("`(?:([a-z0-9/]+)\\.)?((?:Test|Fuzz)\\w+)`")
)

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

func TestConformancePageLinksEveryTranscript(t *testing.T) {
	transcripts := map[string]bool{}
	must(t, fs.WalkDir(os.DirFS("testdata/transcripts"), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			transcripts[path] = false
		}
		return err
	}))
	for _, link := range transcriptLink.FindAllStringSubmatch(readText(t, conformancePage), -1) {
		text, target := link[1], link[2]
		if _, exists := transcripts[target]; !exists || text != target {
			t.Errorf("%s does not lead to a transcript of that name", link[0])
		}
		transcripts[target] = true
	}
	for path, linked := range transcripts {
		if !linked {
			t.Errorf("%s has no link to the transcript %s", conformancePage, path)
		}
	}
}

// The sources are read as text, so that tests for other platforms count too.
func TestConformancePageNamesRealTests(t *testing.T) {
	names := goTestName.FindAllStringSubmatch(readText(t, conformancePage), -1)
	if len(names) == 0 {
		t.Fatalf("%s names no Go test", conformancePage)
	}
	for _, name := range names {
		files, err := filepath.Glob(filepath.Join("..", name[1], "*_test.go"))
		must(t, err)
		declaration := regexp.MustCompile(`(?m)^func ` + name[2] + `\(`)
		if !slices.ContainsFunc(files, func(file string) bool { return declaration.MatchString(readText(t, file)) }) {
			t.Errorf("there is no test %s; write it as `folder.TestName`", name[0])
		}
	}
}
