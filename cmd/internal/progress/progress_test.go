package progress

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestLineShowsOnlyInSilenceAndLeavesNoTrace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var screen strings.Builder
		line := startOn(&screen, "waiting", &screen)
		for _, output := range []struct {
			after time.Duration
			text  string
		}{{patience / 2, "quick\n"}, {patience * 5 / 2, "slow, "}, {3 * patience, "unfinished\n"}} {
			time.Sleep(output.after)
			if _, err := fmt.Fprint(line, output.text); err != nil {
				t.Fatal(err)
			}
		}
		time.Sleep(patience * 3 / 2)
		line.Stop()
		time.Sleep(3 * patience)
		const want = "quick\n|waiting (2s)|waiting (3s)|slow, unfinished\n|waiting (7s)|"
		if got := strings.ReplaceAll(screen.String(), eraseLine, "|"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}
