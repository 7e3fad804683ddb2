package main

import (
	"strings"
	"testing"

	"go.uber.org/zap"
)

func TestLogLines(t *testing.T) {
	var out strings.Builder
	log := newLogger(&out, zap.WarnLevel)
	log.Info("too quiet")
	log.Warn("plain", zap.String("peer", "192.0.2.2:0"))
	log.Warn("a\nb\x1b[2J", zap.String("detail", "\u009b\u202e"))
	want := []string{`WARN plain {"peer": "192.0.2.2:0"}`, `WARN a\nb\x1b[2J {"detail": "\u009b\u202e"}`}
	lines := strings.Split(strings.TrimSuffix(out.String(), "\n"), "\n")
	if len(lines) != len(want) {
		t.Fatalf("got %q, want %d lines", out.String(), len(want))
	}
	for i, line := range lines {
		if _, entry, _ := strings.Cut(line, " "); entry != want[i] {
			t.Errorf("got %q after the time, want %q", entry, want[i])
		}
	}
}
