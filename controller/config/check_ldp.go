package config

import (
	"cmp"
	"net/netip"
	"time"

	"github.com/splice-mpls/splice/ldp"
)

func (k checker) ldp(l *LDP) error {
	return cmp.Or(
		k.wholeSeconds("keepalive-hold", &l.KeepAliveHold),
		k.helloTimers(&l.HelloInterval, &l.HelloHold),
		k.pduLength(l),
		k.targeted(&l.Targeted),
		k.neighbors(l),
	)
}

func (k checker) wholeSeconds(key string, hold *time.Duration) error {
	if *hold%time.Second != 0 {
		return k.Errorf(hold, "%s: LDP cannot signal %v; write whole seconds", key, *hold)
	}
	return nil
}

func (k checker) helloTimers(interval, hold *time.Duration) error {
	if err := k.wholeSeconds("hello-hold", hold); err != nil || *interval < *hold {
		return err
	}
	culprit := interval
	if !k.Has(culprit) {
		culprit = hold
	}
	return k.Errorf(culprit, "hello-interval %v is not below hello-hold %v, so neighbours would time out; make the interval a third of the hold", *interval, *hold)
}

func (k checker) linkLDP(link *Interface) error {
	if link.Merge == MergeNone && link.Advertisement != ldp.OnDemand {
		return k.Errorf(&link.Advertisement, "merge: none needs a label for each request, which unsolicited advertisement cannot give; write on-demand, or remove one of the keys")
	}
	return cmp.Or(k.helloTimers(&link.HelloInterval, &link.HelloHold), k.wholeSeconds("keepalive-hold", &link.KeepAliveHold))
}

// pduLength asks the protocol, which knows how long its messages can be.
func (k checker) pduLength(l *LDP) error {
	trial := ldp.Config{RouterID: netip.MustParseAddr("192.0.2.1"), MaxPDULength: l.MaxPDULength, LoopDetection: l.LoopDetection || l.LoopPrevention, MaxHops: l.MaxHops}
	if err := trial.Validate(); err != nil {
		return k.Errorf(&l.MaxPDULength, "%v, so raise max-pdu-length or lower max-hops", err)
	}
	return nil
}

func (k checker) targeted(t *Targeted) error {
	taken := claims{}
	for i, peer := range t.Peers {
		if err := k.claim(taken, &t.Peers[i], "targeted peer %v", peer); err != nil {
			return err
		}
	}
	for i, prefix := range t.Accept {
		if err := checkMasked(prefix); err != nil {
			return k.Errorf(&t.Accept[i], "accept: %v", err)
		}
	}
	return k.helloTimers(&t.HelloInterval, &t.HelloHold)
}

func (k checker) neighbors(l *LDP) error {
	taken := claims{}
	for i := range l.Neighbors {
		n := &l.Neighbors[i]
		err := k.claim(taken, &n.ID, "neighbour id %v", n.ID)
		if n.Password != "" || n.PasswordFile != "" {
			// TCP has one key for each address.
			err = cmp.Or(err, k.claim(taken, n, "address %v, which can have only one password,", cmp.Or(n.TransportAddress, n.ID)))
		}
		switch {
		case err != nil:
			return err
		case n.Password != "" && n.PasswordFile != "":
			return k.Errorf(&n.PasswordFile, "neighbour %v has both password and password-file; keep one", n.ID)
		case n.GTSM && !l.GTSM:
			return k.Errorf(&n.GTSM, "gtsm is off for the whole router; turn it on there, and off for the neighbours that cannot use it")
		}
	}
	return nil
}
