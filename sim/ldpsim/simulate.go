package ldpsim

import (
	"fmt"
	"io"
)

// Simulate runs the scenario for a seed and returns the first broken rule. With
// a writer, it also writes the run as a transcript that can become a test.
func Simulate(theme Theme, seed uint64, transcript io.Writer) error {
	n := New()
	if transcript == nil {
		n.transcript, transcript = nil, io.Discard
	}
	for _, line := range Scenario(theme, seed) {
		text, err := n.Do(line)
		if _, writeErr := fmt.Fprintf(transcript, "%s\n----\n%s\n", line, text); writeErr != nil {
			return writeErr
		}
		if err != nil {
			return fmt.Errorf("seed %d, at %q: %w", seed, line, err)
		}
	}
	return nil
}
