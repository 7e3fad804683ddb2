package synchook_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/splice-mpls/splice/controller/internal/synchook"
	"github.com/splice-mpls/splice/sim/testenv"
)

func TestFailedCallIsRepeatedAndNamesStayText(t *testing.T) {
	program := filepath.Join(t.TempDir(), "hook")
	script := `#!/bin/sh
[ -e "$0.tried" ] || { touch "$0.tried"; echo not yet; exit 1; }
echo "$1 $2" >>"$0.calls"
`
	if err := os.WriteFile(program, []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	core, logs := observer.New(zap.WarnLevel)
	hook := synchook.New(zap.New(core))
	hook.SetProgram(program)
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { hook.Run(ctx) })
	defer running.Wait()
	defer cancel()

	want := ""
	for _, state := range []string{"unsynchronised", "synchronised"} {
		hook.Tell("$(id);", state == "synchronised")
		want += "$(id); " + state + "\n"
		testenv.Eventually(t, state, func() error {
			if calls, _ := os.ReadFile(program + ".calls"); string(calls) != want {
				return fmt.Errorf("the calls are %q", calls)
			}
			return nil
		})
	}
	if warnings := logs.All(); len(warnings) != 1 || warnings[0].ContextMap()["output"] != "not yet\n" {
		t.Errorf("the warnings are %v", warnings)
	}
}
