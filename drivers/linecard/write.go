package linecard

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
)

// apply writes control circuits one by one, since each takes several requests
// that depend on each other, and then the connections in one pipeline.
func (s *session) apply(ctx context.Context, updates []hal.Update) (results []error, err error) {
	results = make([]error, len(updates))
	seen := make(map[hal.Key]bool, len(updates))
	var connections []int
	for i, update := range updates {
		if results[i] = s.check(update); results[i] != nil {
			continue
		}
		switch key := update.Entry.Key(); {
		case seen[key]:
			results[i] = fmt.Errorf("%w: it is in the batch twice", hal.ErrInvalid)
		case key.Table == hal.Connections:
			connections = append(connections, i)
		default:
			if results[i], err = s.writeControl(ctx, update); err != nil {
				return nil, err
			}
		}
		seen[update.Entry.Key()] = true
	}

	var changes []*change
	var positions []int
	for _, i := range connections {
		var steps []*change
		if steps, results[i] = s.plan(updates[i]); len(steps) == 1 {
			changes, positions = append(changes, steps[0]), append(positions, i)
		} else if len(steps) > 1 {
			if results[i], err = s.inOrder(ctx, steps...); err != nil {
				return nil, err
			}
		}
	}
	if err := s.commit(ctx, changes...); err != nil {
		return nil, err
	}
	for n, c := range changes {
		results[positions[n]] = c.result
	}
	for i, result := range results {
		if result != nil && updates[i].Entry != nil {
			results[i] = fmt.Errorf("%v: %w", updates[i].Entry.Key(), result)
		}
	}
	return results, nil
}

// check refuses an update that is wrong whatever the card holds.
func (s *session) check(update hal.Update) error {
	if update.Entry == nil || update.Operation < hal.Insert || update.Operation > hal.Delete {
		return fmt.Errorf("%w: an update needs an operation and an entry", hal.ErrInvalid)
	}
	switch key := update.Entry.Key(); {
	case key.Table == hal.Controls:
		if err := s.checkChannel(hal.PortID(key.ID)); err != nil {
			return err
		}
	case key.Table != hal.Connections:
		return fmt.Errorf("%w: a card has no such table", hal.ErrInvalid)
	}
	if update.Operation == hal.Delete {
		return nil
	}
	switch entry := update.Entry.(type) {
	case hal.Control:
		return s.ports.checkControl(entry.At)
	case hal.Connection:
		if gsmp.IsPath(entry.In.Label) != gsmp.IsPath(entry.Out.Label) {
			return fmt.Errorf("%w: a virtual path needs VCI 0 at both ends", hal.ErrInvalid)
		}
		if channel, ok := entry.Out.Channel(); ok && entry.Out == hal.ToChannel(channel) {
			return cmp.Or(s.ports.checkLabel(entry.In), s.checkChannel(channel))
		}
		return cmp.Or(s.ports.checkLabel(entry.In), s.ports.checkLabel(entry.Out))
	default:
		return fmt.Errorf("%w: a %T cannot be written", hal.ErrInvalid, entry)
	}
}

func (s *session) checkChannel(channel hal.PortID) error {
	if !s.table.hasHost {
		return fmt.Errorf("%w: the card has no host port", hal.ErrInvalid)
	}
	if !validChannel(channel) {
		return fmt.Errorf("%w: channels are numbered from 1 to %d", hal.ErrInvalid, hal.MaxChannel)
	}
	return nil
}

func checkPresence(operation hal.Operation, exists bool) error {
	switch {
	case operation == hal.Insert && exists:
		return hal.ErrExists
	case operation != hal.Insert && !exists:
		return hal.ErrNotFound
	}
	return nil
}

// plan returns the changes that carry out an update of a connection.
func (s *session) plan(update hal.Update) ([]*change, error) {
	in := inputOf(update.Entry.Key())
	if err := checkPresence(update.Operation, s.table.holdsConnection(in)); err != nil {
		return nil, err
	}
	if update.Operation == hal.Delete {
		return []*change{s.remove(in)}, nil
	}
	if channel, taken := s.table.owner(in); taken {
		return nil, fmt.Errorf("%w: that is the control circuit of channel %d", hal.ErrInvalid, channel)
	}
	connection, _ := update.Entry.(hal.Connection)
	if channel, ok := connection.Out.Channel(); ok {
		connection.Out = s.table.hostEnd(channel, labelledBase)
	}
	return s.point(in, connection.Out), nil
}

// point returns the changes that leave out as the only output of in.
func (s *session) point(in, out hal.Endpoint) []*change {
	switch old := s.table.branches[in]; {
	case len(old) == 0:
		return []*change{s.add(in, out)}
	case len(old) > 1:
		return []*change{s.remove(in), s.add(in, out)}
	case old[0] != out:
		return []*change{s.move(in, out)}
	default:
		return nil
	}
}

// writeControl writes the two connections between a circuit and the host port.
// The new circuit is heard before it is spoken on, and the old one goes last.
func (s *session) writeControl(ctx context.Context, update hal.Update) (result, err error) {
	channel := hal.PortID(update.Entry.Key().ID)
	old, host := s.table.controls()[channel], s.table.hostEnd(channel, controlBase)
	if result = checkPresence(update.Operation, len(old) > 0); result != nil {
		return result, nil
	}
	if control, ok := update.Entry.(hal.Control); ok && update.Operation != hal.Delete {
		heard := slices.Contains(old, control.At)
		if !heard && len(s.table.branches[control.At]) > 0 {
			return fmt.Errorf("%w: %v is in use", hal.ErrInvalid, control.At), nil
		}
		if result, err = s.inOrder(ctx, slices.Concat(s.point(control.At, host), s.point(host, control.At))...); result != nil || err != nil {
			if err == nil && !heard && len(s.table.branches[control.At]) > 0 {
				err = s.commit(ctx, s.remove(control.At))
			}
			return result, err
		}
		old = slices.DeleteFunc(old, func(in hal.Endpoint) bool { return in == host || in == control.At })
	}
	removals := make([]*change, len(old))
	for i, in := range old {
		removals[i] = s.remove(in)
	}
	return s.inOrder(ctx, removals...)
}
