package fib

import (
	"sync"

	"github.com/splice-mpls/splice/ldp"
)

// Intents wait in chunks, which are used again and again, so that a burst of a
// million is neither copied about nor left to the garbage collector.
const (
	chunkSize = 256
	// chunksPerStep are taken at a time, so that the devices hear of the first
	// intents of a burst, and are given more, while the rest wait.
	chunksPerStep = 4
	spareChunks   = 64
	// longBacklog is how many chunks may wait before replaced intents are dropped.
	longBacklog = 1024
)

// mail is what has arrived for the FIB's goroutine, in the order it is handled.
type mail struct {
	events    []func()
	intents   [][]ldp.Intent
	questions []func()
}

// inbox collects mail without making the sender wait.
type inbox struct {
	ready chan struct{}

	mu        sync.Mutex
	mail      mail
	spare     [][]ldp.Intent
	coalesced int // chunks that were left the last time
}

func newInbox() *inbox { return &inbox{ready: make(chan struct{}, 1)} }

func (in *inbox) addEvent(event func()) {
	in.add(func() { in.mail.events = append(in.mail.events, event) })
}

func (in *inbox) addQuestion(question func()) {
	in.add(func() { in.mail.questions = append(in.mail.questions, question) })
}

func (in *inbox) addIntents(intents []ldp.Intent) {
	in.add(func() {
		if in.enqueue(intents); len(in.mail.intents) > 2*in.coalesced+longBacklog {
			in.coalesce()
		}
	})
}

func (in *inbox) enqueue(intents []ldp.Intent) {
	for len(intents) > 0 {
		if n := len(in.mail.intents); n == 0 || len(in.mail.intents[n-1]) == chunkSize {
			in.mail.intents = append(in.mail.intents, in.emptyChunk())
		}
		last := &in.mail.intents[len(in.mail.intents)-1]
		fit := min(len(intents), chunkSize-len(*last))
		*last, intents = append(*last, intents[:fit]...), intents[fit:]
	}
}

func (in *inbox) emptyChunk() (chunk []ldp.Intent) {
	if last := len(in.spare) - 1; last >= 0 {
		chunk, in.spare = in.spare[last], in.spare[:last]
		return chunk
	}
	return make([]ldp.Intent, 0, chunkSize)
}

// coalesce keeps only each entry's latest intent, so that a peer that changes its
// mind quickly cannot make the inbox grow without end.
func (in *inbox) coalesce() {
	backlog := in.mail.intents
	latest := map[ldp.Match]*ldp.Intent{}
	for _, chunk := range backlog {
		for i := range chunk {
			latest[chunk[i].Match.Entry()] = &chunk[i]
		}
	}
	in.mail.intents = nil
	for _, chunk := range backlog {
		for i := range chunk {
			if latest[chunk[i].Match.Entry()] == &chunk[i] {
				in.enqueue(chunk[i : i+1])
			}
		}
	}
	in.coalesced = len(in.mail.intents)
}

func (in *inbox) add(change func()) {
	in.mu.Lock()
	defer in.mu.Unlock()
	change()
	in.signal()
}

func (in *inbox) signal() {
	select {
	case in.ready <- struct{}{}:
	default:
	}
}

// take returns the mail. It leaves some intents for later, unless all are wanted
// or a question's answer depends on them.
func (in *inbox) take(all bool) (taken mail) {
	in.mu.Lock()
	defer in.mu.Unlock()
	taken, in.mail = in.mail, mail{}
	if !all && len(taken.questions) == 0 && len(taken.intents) > chunksPerStep {
		taken.intents, in.mail.intents = taken.intents[:chunksPerStep], taken.intents[chunksPerStep:]
		in.signal()
	} else {
		in.coalesced = 0
	}
	return taken
}

// giveBack takes the chunks of mail that has been handled.
func (in *inbox) giveBack(chunks [][]ldp.Intent) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, chunk := range chunks[:min(len(chunks), spareChunks-len(in.spare))] {
		in.spare = append(in.spare, chunk[:0])
	}
	clear(chunks)
}
