package speaker

import (
	"errors"

	"github.com/splice-mpls/splice/ldp"
)

// SigningNetwork is a network that signs sessions with TCP MD5.
type SigningNetwork interface {
	Network
	// SetPasswords replaces the keys for connections to come.
	SetPasswords([]ldp.Neighbor) error
}

// Reconfigure is [ldp.Router.Reconfigure], and passes changed passwords on to
// the network. Call it only within [Speaker.Do]. On error nothing changes.
func (s *Speaker) Reconfigure(config ldp.Config) error {
	signer, signs := s.network.(SigningNetwork)
	if !signs {
		return s.router.Reconfigure(config)
	}
	err := signer.SetPasswords(config.Neighbors)
	if err == nil {
		err = s.router.Reconfigure(config)
	}
	if err != nil {
		return errors.Join(err, signer.SetPasswords(s.router.Summary().Config.Neighbors))
	}
	return nil
}
