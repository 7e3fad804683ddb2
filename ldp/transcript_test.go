package ldp_test

import (
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/splice-mpls/splice/sim/ldpsim"
)

// TestTranscripts plays each file under testdata on a fresh network. A block is
// script lines, "----", and what the routers then said and did. After a
// deliberate change, run with -rewrite and read the difference.
func TestTranscripts(t *testing.T) {
	datadriven.Walk(t, "testdata/transcripts", func(t *testing.T, path string) {
		network := ldpsim.New()
		datadriven.RunTest(t, path, func(t *testing.T, block *datadriven.TestData) string {
			var transcript strings.Builder
			for line := range strings.Lines(firstLine(block) + "\n" + block.Input) {
				text, err := network.Do(line)
				if transcript.WriteString(text); err != nil {
					block.Fatalf(t, "%s: %v\n%s", strings.TrimSpace(line), err, &transcript)
				}
			}
			return transcript.String()
		})
	})
}

// firstLine puts together again the line that datadriven took apart.
func firstLine(block *datadriven.TestData) string {
	words := []string{block.Cmd}
	for _, arg := range block.CmdArgs {
		words = append(words, arg.String())
	}
	return strings.Join(words, " ")
}
