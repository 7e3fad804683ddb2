package fib

import (
	"slices"
	"testing"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

func TestFlappingDoesNotGrowTheInbox(t *testing.T) {
	const labels, rounds = 1000, 1000
	in, intents := newInbox(), make([]ldp.Intent, labels)
	for round := range ldp.Generation(rounds) {
		for i := range intents {
			intents[i] = ldp.Intent{Match: ldp.Match{Label: label.Generic(uint32(16 + i))}, Generation: round}
		}
		in.addIntents(intents)
	}
	waiting, latest := slices.Concat(in.take(true).intents...), map[label.Label]ldp.Generation{}
	for _, intent := range waiting {
		latest[intent.Match.Label] = intent.Generation
	}
	if len(waiting) > labels*rounds/3 || len(latest) != labels {
		t.Errorf("%d intents wait, for %d labels", len(waiting), len(latest))
	}
	for l, generation := range latest {
		if generation != rounds-1 {
			t.Fatalf("%v is left at generation %d", l, generation)
		}
	}
}
