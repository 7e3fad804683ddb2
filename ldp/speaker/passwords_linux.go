package speaker

import (
	"net"
	"net/netip"

	"github.com/splice-mpls/splice/ldp"
)

// SetPasswords implements [SigningNetwork]. An open connection keeps its own
// copy of its key, with which it can still say goodbye.
func (s *sessionSocket) SetPasswords(neighbors []ldp.Neighbor) error {
	raw, err := s.listener.(*net.TCPListener).SyscallConn()
	if err != nil {
		return err
	}
	return control(raw, func(fd int) error { return s.rekey(fd, neighbors) })
}

// rekey gives the listener the neighbours' keys, and no others.
func (s *sessionSocket) rekey(fd int, neighbors []ldp.Neighbor) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	wanted := map[netip.Addr]ldp.Password{}
	for addr := range s.passwords {
		wanted[addr] = ""
	}
	for _, neighbor := range neighbors {
		if neighbor.Password != "" {
			wanted[neighbor.Address()] = neighbor.Password
		}
	}
	for addr, password := range wanted {
		if password == s.passwords[addr] {
			continue
		}
		if err := setKey(fd, addr, password); err != nil {
			return err
		}
		if s.passwords[addr] = password; password == "" {
			delete(s.passwords, addr)
		}
	}
	return nil
}

func (s *sessionSocket) password(remote netip.Addr) ldp.Password {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.passwords[remote]
}
