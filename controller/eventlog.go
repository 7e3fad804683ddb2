package controller

import (
	"golang.org/x/time/rate"

	"github.com/splice-mpls/splice/ldp"
)

// Of each kind of event on each interface, the log takes a burst and then one a second.
const eventBurst = 100

// eventThrottle keeps neighbours from filling the log. It belongs to the router's goroutine.
type eventThrottle map[eventSource]*eventBudget

type eventSource struct {
	kind ldp.EventKind
	link ldp.InterfaceName
}

type eventBudget struct {
	limit   *rate.Limiter
	skipped int
}

// admit says whether to log an event, and how many like it were left out since the last.
func (t eventThrottle) admit(event ldp.Event) (skipped int, ok bool) {
	source := eventSource{event.Kind, event.Interface}
	if t[source] == nil {
		t[source] = &eventBudget{limit: rate.NewLimiter(1, eventBurst)}
	}
	budget := t[source]
	if !budget.limit.Allow() {
		budget.skipped++
		return 0, false
	}
	skipped, budget.skipped = budget.skipped, 0
	return skipped, true
}
