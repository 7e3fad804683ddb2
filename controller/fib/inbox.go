package fib

import (
	"sync"

	"github.com/splice-mpls/splice/ldp"
)

// mail is what has arrived for the FIB's goroutine, in the order it is handled.
type mail struct {
	events    []func()
	intents   []ldp.Intent
	questions []func()
}

// inbox collects mail without making the sender wait. It holds one intent per
// entry, so a peer that changes its mind quickly cannot make it grow.
type inbox struct {
	ready chan struct{}

	mu       sync.Mutex
	mail     mail
	position map[ldp.Match]int // in mail.intents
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
		if in.position == nil {
			in.position = make(map[ldp.Match]int, len(intents))
		}
		for _, intent := range intents {
			entry := intent.Match.Entry()
			if i, ok := in.position[entry]; ok {
				in.mail.intents[i] = intent
				continue
			}
			in.position[entry] = len(in.mail.intents)
			in.mail.intents = append(in.mail.intents, intent)
		}
	})
}

func (in *inbox) add(change func()) {
	in.mu.Lock()
	defer in.mu.Unlock()
	change()
	select {
	case in.ready <- struct{}{}:
	default:
	}
}

func (in *inbox) take() mail {
	in.mu.Lock()
	defer in.mu.Unlock()
	taken := in.mail
	in.mail, in.position = mail{}, nil
	return taken
}
