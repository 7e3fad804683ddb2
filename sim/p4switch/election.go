package p4switch

import (
	"cmp"
	"slices"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

const maxControllers = 16

func compareElections(a, b *p4v1.Uint128) int {
	return cmp.Or(cmp.Compare(a.GetHigh(), b.GetHigh()), cmp.Compare(a.GetLow(), b.GetLow()))
}

// primary returns the controller with the highest election ID, or nil. As on
// bmv2, and unlike in the specification, a backup succeeds without bidding again.
func (s *Switch) primary() *controller {
	if len(s.controllers) == 0 {
		return nil
	}
	return s.controllers[0]
}

// checkPrimary lets the primary change the switch, or while there is no
// controller, anyone who claims no election ID.
func (s *Switch) checkPrimary(device uint64, election *p4v1.Uint128) error {
	if err := s.checkDevice(device); err != nil {
		return err
	}
	primary := s.primary()
	if primary == nil && election == nil || primary != nil && compareElections(primary.election, election) == 0 {
		return nil
	}
	return status.Error(codes.PermissionDenied, "Not primary")
}

// arbitrate takes a controller's bid. An error ends its stream.
func (s *Switch) arbitrate(c *controller, bid *p4v1.MasterArbitrationUpdate) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	select {
	case <-c.ended: // it has left, or is about to, and must not come back
		return nil
	default:
	}
	joined := slices.Contains(s.controllers, c)
	holder := slices.IndexFunc(s.controllers, func(other *controller) bool {
		return compareElections(other.election, bid.GetElectionId()) == 0
	})
	switch wrongDevice := s.checkDevice(bid.GetDeviceId()); {
	case wrongDevice != nil && joined:
		return status.Error(codes.FailedPrecondition, "a stream cannot change its device")
	case wrongDevice != nil:
		return wrongDevice
	case !joined && len(s.controllers) == maxControllers:
		return status.Error(codes.ResourceExhausted, "Too many connections")
	case holder >= 0 && s.controllers[holder] == c:
		return nil
	case holder >= 0:
		return status.Error(codes.InvalidArgument, "Election id already exists")
	}

	before := s.primary()
	c.election = &p4v1.Uint128{High: bid.GetElectionId().GetHigh(), Low: bid.GetElectionId().GetLow()}
	if !joined {
		s.controllers = append(s.controllers, c)
	}
	slices.SortFunc(s.controllers, func(a, b *controller) int { return compareElections(b.election, a.election) })
	if s.primary() == before {
		s.notify(c)
	} else {
		s.notify(s.controllers...)
	}
	return nil
}

func (s *Switch) leave(c *controller) {
	s.mu.Lock()
	defer s.mu.Unlock()
	before := s.primary()
	s.controllers = slices.DeleteFunc(s.controllers, func(other *controller) bool { return other == c })
	if s.primary() != before {
		s.notify(s.controllers...)
	}
}

// notify tells controllers who the primary is.
func (s *Switch) notify(controllers ...*controller) {
	for _, c := range controllers {
		standing := status.New(codes.AlreadyExists, "Is backup")
		if c == s.primary() {
			standing = status.New(codes.OK, "Is primary")
		}
		notice := &p4v1.MasterArbitrationUpdate{DeviceId: s.config.DeviceID, ElectionId: s.primary().election, Status: standing.Proto()}
		select {
		case c.notices <- notice:
		default:
			c.end(status.Error(codes.ResourceExhausted, "the controller does not read its stream"))
		}
	}
}
