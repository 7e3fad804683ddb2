package config

import (
	"fmt"
	"net/netip"
	"regexp"
	"strconv"
	"strings"

	"github.com/splice-mpls/splice/ldp"
)

func parseFilterName(text string) (ldp.Filter, error) {
	switch strings.ToLower(text) {
	case "all":
		return ldp.Filter{}, nil // not nil, which on a neighbour means the general filter
	case "host-routes":
		return ldp.HostRoutes(), nil
	default:
		return nil, fmt.Errorf("%q is not a filter; write all, host-routes, or a list of rules like [permit 10.0.0.0/8 le 32]", text)
	}
}

var ruleForm = regexp.MustCompile(`^(?:(permit|deny) )?(?:any|(\S+/\S+)(?: ge (\d{1,3}))?(?: le (\d{1,3}))?)$`)

// parseRule reads a line of a prefix list.
func parseRule(text string) (ldp.Rule, error) {
	parts := ruleForm.FindStringSubmatch(strings.Join(strings.Fields(strings.ToLower(text)), " "))
	if parts == nil {
		return ldp.Rule{}, fmt.Errorf("%q is not a rule; write permit or deny, then any or PREFIX [ge N] [le N]", text)
	}
	deny, within, ge, le := parts[1] == "deny", parts[2], parts[3], parts[4]
	if within == "" {
		return ldp.Rule{Deny: deny, MaxBits: 128}, nil // of both families
	}
	prefix, err := parsePrefix(within)
	if err != nil {
		return ldp.Rule{}, err
	}
	rule := ldp.Rule{Deny: deny, Within: prefix, MinBits: prefix.Bits(), MaxBits: prefix.Bits()}
	longest := prefix.Addr().BitLen()
	if bits, err := strconv.Atoi(ge); err == nil {
		rule.MinBits, rule.MaxBits = bits, longest
	}
	if bits, err := strconv.Atoi(le); err == nil {
		rule.MaxBits = bits
	}
	if rule.MinBits < prefix.Bits() || rule.MinBits > rule.MaxBits || rule.MaxBits > longest {
		return ldp.Rule{}, fmt.Errorf("%q has impossible lengths; keep %d <= ge <= le <= %d", text, prefix.Bits(), longest)
	}
	return rule, checkMasked(prefix)
}

func checkMasked(prefix netip.Prefix) error {
	if prefix != prefix.Masked() {
		return fmt.Errorf("%v has bits set beyond its length; write %v, or %v/%d", prefix, prefix.Masked(), prefix.Addr(), prefix.Addr().BitLen())
	}
	return nil
}
