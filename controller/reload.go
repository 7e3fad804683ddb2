package controller

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.uber.org/zap"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/controller/internal/apiserver"
	"github.com/splice-mpls/splice/ldp"
	"github.com/splice-mpls/splice/ldp/wire"
)

// portKeys are the keys of an interface that tie it to its device.
var portKeys = []string{"device", "port", "type", "address", "ipv6-address", "mac", "mtu", "watch-link", "control-vc", "vp-tunnel", "control-dlci", "dlci-bits"}

// Reload applies the configuration that [Options.Load] now gives, and logs the
// outcome. It resets only the sessions that would be set up differently. After
// an error nothing has changed.
func (c *Controller) Reload(ctx context.Context) error {
	_, err := backend{c}.Reload(ctx)
	return err
}

func (b backend) Reload(ctx context.Context) (apiserver.Reloaded, error) {
	if err := b.awaitStart(ctx); err != nil {
		return apiserver.Reloaded{}, err
	}
	outcome, err := b.reload(ctx)
	if err != nil {
		b.log.Warn("reload refused; nothing changed", zap.Error(err))
		return apiserver.Reloaded{}, err
	}
	b.log.Info("configuration reloaded", zap.Stringers("changes", outcome.Changes), zap.Stringers("sessions-reset", outcome.Reset))
	for _, warning := range outcome.Warnings {
		b.log.Warn("part of the configuration is not in force", zap.Error(warning))
	}
	return outcome, nil
}

func (c *Controller) reload(ctx context.Context) (outcome apiserver.Reloaded, err error) {
	if c.options.Load == nil {
		return outcome, errors.New("this router has no configuration file")
	}
	c.reloading.Lock()
	defer c.reloading.Unlock()
	running := *c.inForce.Load()
	next, err := c.options.Load()
	if err != nil {
		return outcome, err
	}
	if outcome.Changes = config.Diff(running, next); len(outcome.Changes) == 0 {
		return outcome, nil
	}
	if err := c.checkLive(outcome.Changes, running, next); err != nil {
		return outcome, err
	}
	wanted := next.Router(c.routerID)
	wanted.IPv6TransportAddress = c.ipv6Transport // it may have been a default
	outcome.Warnings, err = c.ranges.Reload(next, wanted, func(settings ldp.Config) (err error) {
		outcome.Reset, err = c.reconfigure(ctx, settings)
		return err
	})
	if err != nil {
		return outcome, err
	}
	c.syncHook.SetProgram(next.LDP.SyncCommand)
	if next.LogLevel != running.LogLevel && c.options.LogLevel != (zap.AtomicLevel{}) {
		c.options.LogLevel.SetLevel(next.LogLevel)
	}
	c.inForce.Store(&next)
	return outcome, nil
}

// checkLive names the changes that a running router cannot make.
func (c *Controller) checkLive(changes []config.Change, running, next config.Config) error {
	var fixed []string
	for _, change := range changes {
		if !c.isLive(change.Key, running, next) {
			fixed = append(fixed, change.String())
		}
	}
	if len(fixed) > 0 {
		return fmt.Errorf("%s: that takes a restart; undo it in the file, or restart spliced", strings.Join(fixed, ", "))
	}
	return nil
}

// isLive admits all that the protocol core is configured with, and little else.
func (c *Controller) isLive(key config.Key, running, next config.Config) bool {
	switch key[0] {
	case "log-level":
		return true
	case "router-id": // it may be spelt out, or left to the default
		return cmp.Or(next.RouterID, c.defaultAddress(ldp.IPv4)) == c.routerID
	case "ldp":
		if key[1] == "transport-address" {
			return cmp.Or(next.LDP.TransportAddress, c.routerID) == cmp.Or(running.LDP.TransportAddress, c.routerID)
		}
		if key[1] == "ipv6-transport-address" {
			return cmp.Or(next.LDP.IPv6TransportAddress, c.defaultAddress(ldp.IPv6)) == c.ipv6Transport
		}
		if key[1] == "address-families" || key[1] == "transport-preference" {
			was, now := running.Router(c.routerID), next.Router(c.routerID)
			return cmp.Or(was.Families, ldp.IPv4) == cmp.Or(now.Families, ldp.IPv4) && was.PreferIPv4 == now.PreferIPv4
		}
		return key[1] != "graceful-restart" // it decides how the ports and the journal are opened
	case "interfaces":
		isPort := slices.ContainsFunc(slices.Concat(running.Interfaces, next.Interfaces), func(in config.Interface) bool {
			return string(in.Name) == key[1] && in.Device != ""
		})
		return !isPort || len(key) > 2 && !slices.Contains(portKeys, key[2])
	default:
		return false
	}
}

// reconfigure returns the peers whose operational sessions it ended.
func (c *Controller) reconfigure(ctx context.Context, settings ldp.Config) (reset []wire.ID, err error) {
	stopped := c.speaker.Do(ctx, func(router *ldp.Router) {
		links, sessions := router.Interfaces(), operational(router)
		if err = c.speaker.Reconfigure(settings); err != nil {
			return
		}
		left := operational(router)
		for _, session := range sessions {
			if !slices.Contains(left, session) {
				reset = append(reset, session.peer)
			}
		}
		for _, link := range links {
			if !slices.ContainsFunc(settings.Interfaces, func(in ldp.Interface) bool { return in.Name == link.Name }) {
				c.syncHook.Tell(link.Name, true) // or the IGP would wait for its labels for ever
			}
		}
	})
	return reset, cmp.Or(stopped, err)
}

type sessionKey struct{ local, peer wire.ID }

func operational(router *ldp.Router) (sessions []sessionKey) {
	for _, neighbor := range router.Neighbors() {
		if neighbor.State == ldp.Operational {
			sessions = append(sessions, sessionKey{neighbor.Local, neighbor.Peer})
		}
	}
	return sessions
}
