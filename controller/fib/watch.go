package fib

import (
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// watchKey is what a split waits on: an entry of a device.
type watchKey struct {
	device *device
	key    hal.Key
}

// freeLabel is waited on by the splits that lack a label for the fabric.
var freeLabel = watchKey{key: hal.Key{Table: hal.Labels}}

// reached reports whether the devices have an entry as it is wanted. It leaves
// s watching the entry, and passes on a failure.
func (f *FIB) reached(s *split, devices []*device, key hal.Key) bool {
	for _, d := range devices {
		f.watch(s, watchKey{d, key})
		switch progress, err := progressOf([]*device{d}, key); progress {
		case Failed:
			f.report(s, Failed, err)
			return false
		case Pending:
			return false
		}
	}
	return true
}

func (f *FIB) starve(s *split) (ready bool) {
	f.watch(s, freeLabel)
	f.report(s, Failed, errNoInnerLabel)
	return false
}

// report answers a label's intent, if the answer is news.
func (f *FIB) report(s *split, progress Progress, err error) {
	if progress != s.told && s.intent.Match.Label != label.None {
		f.results = append(f.results, ldp.Result{Match: s.intent.Match, Generation: s.intent.Generation, Err: err})
	}
	s.told, s.failure = progress, err
}

// watch replaces what s waits on. The zero key is nothing.
func (f *FIB) watch(s *split, key watchKey) {
	if delete(f.watchers[s.watched], s); len(f.watchers[s.watched]) == 0 {
		delete(f.watchers, s.watched)
	}
	if s.watched = key; key == (watchKey{}) {
		return
	}
	if f.watchers[key] == nil {
		f.watchers[key] = map[*split]bool{}
	}
	f.watchers[key][s] = true
}

// wake has the splits that wait on key advanced, once the tables may be changed.
func (f *FIB) wake(key watchKey) {
	for s := range f.watchers[key] {
		f.woken[s] = true
	}
}

func (f *FIB) wakeSplits() {
	for _, s := range f.splits {
		f.woken[s] = true
	}
}

func (f *FIB) advanceWoken() {
	for len(f.woken) > 0 {
		for s := range f.woken {
			delete(f.woken, s)
			f.advance(s)
		}
	}
}

func (f *FIB) forget(s *split) {
	f.watch(s, watchKey{})
	delete(f.woken, s)
	delete(f.splits, s.intent.Match.Entry())
}
