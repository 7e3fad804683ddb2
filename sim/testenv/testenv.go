// Package testenv lets tests say what they need from the machine, and wait on
// conditions.
package testenv

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
)

// Need is something that a machine may lack, by its name in SPLICE_REQUIRE.
type Need string

// The things that tests can need.
const (
	Root       Need = "root"
	FRR        Need = "frr"
	BMv2       Need = "bmv2"
	Tshark     Need = "tshark"
	Traceroute Need = "traceroute"
	Captures   Need = "captures"
)

// Require skips the test, saying what is missing, unless the machine has all
// of needs. A missing need that SPLICE_REQUIRE lists fails the test instead.
func Require(t testing.TB, needs ...Need) {
	t.Helper()
	required := strings.FieldsFunc(os.Getenv("SPLICE_REQUIRE"), func(r rune) bool { return r == ',' || r == ' ' })
	for _, name := range required {
		if _, known := checks[Need(name)]; !known {
			t.Fatalf("SPLICE_REQUIRE has %q; choose from root, frr, bmv2, tshark, traceroute and captures", name)
		}
	}
	var missing []string
	for _, need := range needs {
		err := checks[need]()
		if err != nil && slices.Contains(required, string(need)) {
			t.Fatalf("SPLICE_REQUIRE demands %s: %v", need, err)
		}
		if err != nil {
			missing = append(missing, fmt.Sprintf("%s (%v)", need, err))
		}
	}
	if len(missing) > 0 {
		t.Skipf("needs %s", strings.Join(missing, " and "))
	}
}

var checks = map[Need]func() error{
	Root: func() error {
		if runtime.GOOS != "linux" || os.Geteuid() != 0 {
			return fmt.Errorf("network namespaces take root on Linux; this is user %d on %s", os.Geteuid(), runtime.GOOS)
		}
		return onPath("ip", "ethtool")
	},
	FRR:        func() error { return onPath("vtysh") },
	BMv2:       func() error { return onPath("simple_switch_grpc") },
	Tshark:     func() error { return onPath("tshark") },
	Traceroute: func() error { return onPath("traceroute", "ping") },
	Captures: func() error {
		_, err := os.Stat(CapturesDir())
		return err
	},
}

func onPath(programs ...string) error {
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("%s is not on PATH", program)
		}
	}
	return nil
}

// CapturesDir returns the folder of packet captures from real routers, which
// lies beside the repository because they are not ours to ship.
func CapturesDir() string { return filepath.Join(checkout(), "..", "shared", "captures") }

func checkout() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// Eventually polls check until it returns nil, and fails the test with check's
// last error if that takes longer than any healthy run would.
func Eventually(t testing.TB, what string, check func() error) {
	t.Helper()
	if err := Await(check); err != nil {
		t.Fatalf("%s: %v", what, err)
	}
}

// Await is [Eventually] for a caller that reports the error itself.
func Await(check func() error) error {
	const patience = 2 * time.Minute
	deadline := time.Now().Add(patience)
	for pause := time.Millisecond; ; pause = min(2*pause, 200*time.Millisecond) {
		err := check()
		if err == nil {
			return nil
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("waited %v: %w", patience, err)
		}
		time.Sleep(pause)
	}
}
