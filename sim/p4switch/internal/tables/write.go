package tables

import (
	"errors"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

var errNoCounters = invalid("the table has no direct counters")

// Write applies one update. Its error is a gRPC status.
func (s *Set) Write(update *p4v1.Update) error {
	switch entity := update.GetEntity().GetEntity().(type) {
	case *p4v1.Entity_TableEntry:
		return s.writeEntry(update.GetType(), entity.TableEntry)
	case *p4v1.Entity_DirectCounterEntry:
		return s.writeCounter(update.GetType(), entity.DirectCounterEntry)
	default:
		return unsupported(update.GetEntity())
	}
}

func unsupported(entity *p4v1.Entity) error {
	if entity.GetEntity() == nil {
		return status.Error(codes.Unknown, "the entity is empty")
	}
	return status.Error(codes.Unimplemented, "this switch has only table entries and direct counters")
}

func (s *Set) writeEntry(operation p4v1.Update_Type, request *p4v1.TableEntry) error {
	t, err := s.table(request.GetTableId())
	if err != nil {
		return err
	}
	if request.GetTimeSinceLastHit() != nil {
		return invalid("time_since_last_hit is only for reads")
	}
	if request.GetIsDefaultAction() {
		if operation != p4v1.Update_MODIFY || len(request.GetMatch()) > 0 {
			return invalid("a default entry has no key, and can only be modified")
		}
		return status.Error(codes.PermissionDenied, "the default action is constant")
	}
	k, err := t.parseKey(request)
	if err != nil {
		return err
	}
	switch operation {
	case p4v1.Update_INSERT:
		return s.store(t, k, request, t.insert)
	case p4v1.Update_MODIFY:
		return s.store(t, k, request, t.modify)
	case p4v1.Update_DELETE:
		return t.remove(k)
	default:
		return invalid("the update has no type")
	}
}

func (s *Set) store(t *Table, k key, request *p4v1.TableEntry, put func(*Entry) error) error {
	action, args, err := s.parseAction(t, request.GetAction().GetAction())
	switch {
	case err != nil:
		return err
	case request.GetMeterConfig() != nil || request.GetIdleTimeoutNs() != 0:
		return invalid("the table has no meters and no idle timeout")
	case request.GetCounterData() != nil && !t.counted:
		return errNoCounters
	}
	entry := &Entry{key: k, action: action, args: args, metadata: request.GetMetadata()}
	if err := put(entry); err != nil {
		return err
	}
	if data := request.GetCounterData(); data != nil {
		entry.counter.set(data)
	}
	return nil
}

func (s *Set) writeCounter(operation p4v1.Update_Type, request *p4v1.DirectCounterEntry) error {
	t, err := s.table(request.GetTableEntry().GetTableId())
	if err != nil {
		return err
	}
	entry, err := t.counterOwner(request.GetTableEntry())
	if err != nil {
		return err
	}
	switch operation {
	case p4v1.Update_MODIFY:
		entry.counter.set(request.GetData())
	case p4v1.Update_DELETE:
		entry.counter.set(nil)
	default:
		return invalid("a counter comes with its entry; use MODIFY")
	}
	return nil
}

// counterOwner is find for counters, where bmv2 has another code for a missing entry.
func (t *Table) counterOwner(match *p4v1.TableEntry) (*Entry, error) {
	if !t.counted {
		return nil, errNoCounters
	}
	entry, err := t.find(match)
	if errors.Is(err, errNotFound) {
		return nil, invalid("no entry has that key, so no counter has")
	}
	return entry, err
}
