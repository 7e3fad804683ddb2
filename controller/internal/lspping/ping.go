package lspping

import (
	"context"
	"time"
)

// Ping sends count requests, at least interval apart, and reports each result
// before it sends the next. They take the router's equal-cost paths in turn, and
// each is a flow of its own, so that later routers spread them too.
func (a *Agent) Ping(ctx context.Context, options Options, count uint32, interval time.Duration, report func(Result) error) error {
	p := a.newProber(options)
	for flow := range count {
		next := time.After(interval)
		paths, err := p.paths(ctx)
		result := Result{Sequence: flow + 1, NotSent: err}
		switch {
		case err == nil:
			result, err = p.probe(ctx, paths[int(flow)%len(paths)], flow, options.TTL)
		case flow > 0: // the path has gone, and may come back
			p.last.sequence++
			err = ctx.Err()
		}
		if err == nil {
			err = report(result)
		}
		if err != nil || flow == count-1 {
			return err
		}
		select {
		case <-next:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}
