package linecard

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/splice-mpls/splice/drivers/gsmp"
)

// mostAttempts is how often a request is sent in vain before the session ends.
const mostAttempts = 16

// mostReportAttempts is that for a report, whose long parts noise hits far more often.
const mostReportAttempts = 8 * mostAttempts

// call is a request and what became of it.
type call struct {
	request gsmp.Message
	parts   collector // for an answer that comes in parts

	answer   gsmp.Message
	repeated bool // the card may have done it more than once
	attempts int
}

// collector gathers the parts of an answer, over as many attempts as it takes.
type collector interface {
	add(part gsmp.Message) (news bool, err error)
	complete() bool
}

func newCall(t gsmp.Type, body gsmp.Body) *call {
	return &call{request: gsmp.Message{Type: t, Result: gsmp.AckAll, Body: body}}
}

func (c *call) refused() bool { return c.answer.Result == gsmp.Failure }

func (c *call) refusedWith(code gsmp.Code) bool { return c.refused() && c.answer.Code == code }

// pipeline holds the calls of one exchange that have no answer yet.
type pipeline struct {
	lost, unsent []*call
	flying       []*call // in the order sent
}

// exchange gets an answer to every call, keeping the card's window full.
//
// Each attempt is a new transaction, and only the last one's answer counts, so
// the answer tells of the state in which the request left the card.
func (s *session) exchange(ctx context.Context, calls ...*call) error {
	in := &inbox{answers: make(chan gsmp.Message, largestWindow), done: make(chan struct{})}
	s.inbox.Store(in)
	defer close(in.done)
	defer s.inbox.Store(nil)

	silence := time.NewTimer(s.patience)
	defer silence.Stop()
	for p := (pipeline{unsent: calls}); ; {
		if err := s.fill(ctx, &p); err != nil || len(p.flying) == 0 {
			return err
		}
		const longestBackoff = 8
		silence.Reset(s.patience * time.Duration(min(max(p.flying[0].attempts, 1), longestBackoff)))
		select {
		case answer := <-in.answers:
			if err := p.take(answer); err != nil {
				return s.abandon(err)
			}
		case <-silence.C:
			p.lost, p.flying = append(p.lost, p.flying...), nil
		case <-ctx.Done():
			return s.interruption(ctx)
		case <-s.alive.Done():
			return s.interruption(ctx)
		}
	}
}

func (s *session) fill(ctx context.Context, p *pipeline) error {
	for len(p.flying) < s.window && len(p.lost)+len(p.unsent) > 0 {
		var c *call
		if len(p.lost) > 0 {
			c, p.lost = p.lost[0], p.lost[1:]
			c.repeated = true
		} else {
			c, p.unsent = p.unsent[0], p.unsent[1:]
		}
		if err := s.transmit(ctx, c); err != nil {
			return err
		}
		p.flying = append(p.flying, c)
	}
	return nil
}

func (s *session) transmit(ctx context.Context, c *call) error {
	if err := s.interruption(ctx); err != nil {
		return err
	}
	limit := mostAttempts
	if c.request.Type == gsmp.ReportConnections {
		limit = mostReportAttempts
	}
	if c.attempts++; c.attempts > limit {
		return s.abandon(fmt.Errorf("no whole answer to %d requests of type %d: check the line for noise", limit, c.request.Type))
	}
	s.transaction = s.transaction%gsmp.MaxTransaction + 1
	c.request.Transaction, c.request.Body = s.transaction, s.ports.stamp(c.request.Body)
	limited, cancel := context.WithTimeout(s.alive, adjacencyTimeout)
	defer cancel()
	if err := s.conn.Send(limited, c.request); err != nil {
		return s.abandon(fmt.Errorf("the control line takes no more requests: %w", err))
	}
	return nil
}

func (p *pipeline) take(answer gsmp.Message) error {
	i := slices.IndexFunc(p.flying, func(c *call) bool {
		return c.request.Transaction == answer.Transaction && c.request.Type == answer.Type
	})
	if i < 0 {
		return nil
	}
	// A card answers in order, so the requests before this one need no timeout.
	p.lost, p.flying = append(p.lost, p.flying[:i]...), p.flying[i:]
	c := p.flying[0]
	c.answer = answer
	if c.parts != nil && !c.refused() {
		news, err := c.parts.add(answer)
		if news {
			c.attempts = 0
		}
		if err != nil || answer.Result == gsmp.More {
			return err
		}
		if !c.parts.complete() {
			p.lost = append(p.lost, c)
		}
	}
	p.flying = p.flying[1:]
	return nil
}

// command is exchange for requests that carry a port's session number, which
// may have changed in an event that was lost.
func (s *session) command(ctx context.Context, calls ...*call) error {
	for range mostAttempts {
		if err := s.exchange(ctx, calls...); err != nil {
			return err
		}
		calls = slices.DeleteFunc(slices.Clone(calls), func(c *call) bool { return !c.refusedWith(gsmp.InvalidSession) })
		if len(calls) == 0 {
			break
		}
		if _, err := s.askPorts(ctx); err != nil {
			return err
		}
	}
	return nil
}
