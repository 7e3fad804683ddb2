package ranges

import (
	"fmt"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/ldp"
)

// Reload takes a new configuration, and gives apply the router's settings with
// the offers in them. The operator's changes still come before the file. If
// apply fails, nothing has changed. The warnings are as of [Open] and [Manager.SetCard].
func (m *Manager) Reload(c config.Config, settings ldp.Config, apply func(ldp.Config) error) (warnings []error, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	next, warnings, err := Open(c)
	if err != nil {
		return nil, err
	}
	next.cards = m.cards
	if err := apply(next.configure(settings)); err != nil {
		return nil, err
	}
	for _, in := range c.Interfaces {
		if !in.HasCircuits() {
			continue
		}
		if err := next.misfit(next.effective(in)); err != nil {
			warnings = append(warnings, err)
		}
		if old, err := m.configured(in.Name); err == nil && hidesChange(next.overrides[in.Name], old, in) {
			warnings = append(warnings, fmt.Errorf("range commands override what changed for %s; `splicectl range reset %[1]s` puts the file in force", in.Name))
		}
	}
	m.config, m.overrides = c, next.overrides
	return warnings, nil
}

func hidesChange(o override, before, after config.Interface) bool {
	return o.Ranges != nil && !before.Labels(nil).Equal(after.Labels(nil)) ||
		o.Directionality != "" && before.Directionality != after.Directionality ||
		o.Merge != "" && before.Merge != after.Merge
}
