package lspping

import (
	"context"

	"github.com/splice-mpls/splice/controller/internal/lspping/echo"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/ldp"
)

const (
	maxFlows   = 64 // tried by each of the router's own paths, in search of the others' branches
	maxSilence = 3  // hops in a row without a reply
)

// Hop is one step of a traced path.
type Hop struct {
	Result
	Branch int // counts the paths, from 1
	// Hidden says that the TTL ran out inside an ATM or Frame Relay segment, and
	// that the reply is from the router before it.
	Hidden bool
	Last   bool // of its path
}

// node is a hop in the tree of the paths found so far.
type node struct {
	Hop
	ahead   []echo.Mapping // where it says that packets go
	silence int            // hops without a reply, up to this one
	// next is keyed by position in ahead, or by unplaced.
	next map[int]*node
}

// unplaced is the branch of a hop that matched none of those announced, or did not reply.
const unplaced = -1

// explored reports whether every branch beyond the node has been followed to its end.
func (n *node) explored() bool {
	for _, next := range n.next {
		if !next.explored() {
			return false
		}
	}
	return n.Last || len(n.next) >= len(n.ahead)
}

type tracer struct {
	*prober
	report   func(Hop) error
	branches int
}

// Trace follows each equal-cost path hop by hop, and reports one path after the
// other, each from its first hop. It needs no multipath data from the routers: it
// tries flows until it has been down every branch that they announced.
func (a *Agent) Trace(ctx context.Context, options Options, report func(Hop) error) error {
	t := tracer{prober: a.newProber(options), report: report}
	paths, err := t.paths(ctx)
	for _, path := range paths {
		root := &node{ahead: []echo.Mapping{mappingOf(a.router, path)}, next: map[int]*node{}}
		for flow := uint32(0); err == nil && flow < maxFlows && !root.explored(); flow++ {
			err = t.follow(ctx, path, flow, root)
		}
	}
	return err
}

// follow goes where a flow goes for as long as that can be news.
func (t *tracer) follow(ctx context.Context, path ldp.Path, flow uint32, at *node) error {
	var unreported []Hop
	isNew := false
	for !at.explored() {
		next, found, err := t.step(ctx, path, flow, at)
		if err != nil {
			return err
		}
		if at, unreported = next, append(unreported, next.Hop); !found {
			continue
		}
		if !isNew {
			isNew = true
			t.branches++
		}
		for _, hop := range unreported {
			hop.Branch = t.branches
			if err := t.report(hop); err != nil {
				return err
			}
		}
		unreported = nil
	}
	return nil
}

// step returns the node that a flow reaches after at, and whether that is new.
func (t *tracer) step(ctx context.Context, path ldp.Path, flow uint32, at *node) (next *node, found bool, err error) {
	if len(at.ahead) == 1 {
		for _, only := range at.next {
			return only, false, nil
		}
	}
	// Whoever gets the request objects to every mapping but the one that led to it.
	var result Result
	branch := unplaced
	for i, mapping := range at.ahead {
		if result, err = t.probe(ctx, path, flow, at.TTL+1, mapping); err != nil {
			return nil, false, err
		}
		if !result.From.IsValid() {
			break
		}
		if result.Reply.Code != echo.MappingMismatch {
			branch = i
			break
		}
	}
	if known := at.next[branch]; known != nil {
		return known, false, nil
	}
	at.next[branch] = t.newNode(at, result)
	return at.next[branch], true, nil
}

func (t *tracer) newNode(before *node, result Result) *node {
	n := &node{Hop: Hop{Result: result}, next: map[int]*node{}}
	n.ahead = result.Reply.Mappings[:min(len(result.Reply.Mappings), 2*hal.MaxPaths)]
	if len(n.ahead) == 0 {
		n.ahead = []echo.Mapping{{Link: echo.Link{Router: echo.AllRouters}}}
	}
	if result.From.IsValid() {
		n.Last = !result.Reply.Code.Continues()
		n.Hidden = !n.Last && result.From == before.From
	} else {
		n.silence = before.silence + 1
		n.Last = result.NotSent != nil || n.silence == maxSilence
	}
	n.Last = n.Last || result.TTL >= t.TTL
	return n
}
