package config

import (
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strings"
	"unicode"

	"go.uber.org/zap/zapcore"

	"github.com/splice-mpls/splice/controller/config/yamlfile"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// values says how each kind of value is written.
var values = []yamlfile.Option{
	yamlfile.Enum(ldp.Independent, ldp.Ordered),
	yamlfile.Enum(ldp.Liberal, ldp.Conservative),
	yamlfile.Enum(zapcore.DebugLevel, zapcore.InfoLevel, zapcore.WarnLevel, zapcore.ErrorLevel),
	yamlfile.Enum(ldp.Unsolicited, ldp.OnDemand),
	yamlfile.Enum(MergeNone, MergeVC, MergeVP, MergeVPAndVC),
	yamlfile.Enum(ldp.IPv4, ldp.IPv6, ldp.DualStack),
	yamlfile.Enum(PreferIPv4, PreferIPv6),
	yamlfile.Enum(P4Runtime, LineCard),
	yamlfile.Enum(Ethernet, ATM, FrameRelay),
	yamlfile.Enum(Bidirectional, Unidirectional),
	yamlfile.Scalar(parseSpan),
	yamlfile.Scalar(parseVC),
	yamlfile.Scalar(parseAddress),
	yamlfile.Scalar(parsePrefix),
	yamlfile.Scalar(parseMAC),
	yamlfile.Scalar(parseDeviceName),
	yamlfile.Scalar(parseInterfaceName),
	yamlfile.Scalar(parseLabelRange),
	yamlfile.Scalar(parseRule),
	yamlfile.Shorthand(parseFilterName),
	yamlfile.Scalar(parsePassword),
	yamlfile.Secret[Neighbor]("password"),
}

// parseSpan lets a reversed span by, so that the check can say what is allowed.
func parseSpan(text string) (Span, error) {
	span, err := label.ParseSpan(text)
	if span.Len() == 0 {
		return Span(span), nil
	}
	return Span(span), err
}

func parseVC(text string) (label.Label, error) {
	vc, err := label.Parse(text)
	if err != nil || vc.Kind() != label.KindATM || vc.VCI() == 0 {
		return label.None, fmt.Errorf("%q is not a virtual channel; write VPI/VCI, like 0/32", text)
	}
	return vc, nil
}

func parseLabelRange(text string) (label.Span, error) {
	span, err := label.ParseSpan(text)
	if err != nil || span.Min < label.MinGeneric || span.Max > label.MaxGeneric {
		return label.Span{}, fmt.Errorf("%q is not a range of labels; write LOW-HIGH, within %d-%d", text, label.MinGeneric, label.MaxGeneric)
	}
	return span, nil
}

func parseAddress(text string) (netip.Addr, error) {
	address, err := netip.ParseAddr(text)
	if err != nil || address.Is4In6() || address.Zone() != "" {
		return netip.Addr{}, fmt.Errorf("%q is not an IP address; write it like 192.0.2.1 or 2001:db8::1", text)
	}
	if address.Is6() && address.IsLinkLocalUnicast() {
		return netip.Addr{}, fmt.Errorf("%v is link-local, which no session can use; write a global address", address)
	}
	if !isUnicast(address) {
		return netip.Addr{}, fmt.Errorf("neighbours cannot reach %v; write a unicast address", address)
	}
	return address, nil
}

func isUnicast(address netip.Addr) bool {
	return address.IsGlobalUnicast() || address.IsLinkLocalUnicast()
}

func parsePrefix(text string) (netip.Prefix, error) {
	prefix, err := netip.ParsePrefix(text)
	if err != nil || prefix.Addr().Is4In6() {
		return netip.Prefix{}, fmt.Errorf("%q is not an IP address with a prefix length; write it like 192.0.2.1/24 or 2001:db8::1/64", text)
	}
	return prefix, nil
}

func parseMAC(text string) (hal.MAC, error) {
	octets, err := net.ParseMAC(text)
	if err != nil || len(octets) != len(hal.MAC{}) {
		return hal.MAC{}, fmt.Errorf("%q is not a MAC address; write it like 02:00:00:00:00:01", text)
	}
	mac := hal.MAC(octets)
	if mac == (hal.MAC{}) || mac[0]&1 != 0 {
		return hal.MAC{}, fmt.Errorf("%v is not a unicast address; start it with 02", mac)
	}
	return mac, nil
}

var deviceName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,62}$`)

func parseDeviceName(text string) (DeviceName, error) {
	if !deviceName.MatchString(text) {
		return "", fmt.Errorf("%q cannot name a device; start with a letter or digit, and use up to 63 of those, '.', '_' and '-'", text)
	}
	return DeviceName(text), nil
}

func parseInterfaceName(text string) (ldp.InterfaceName, error) {
	const longest = 15
	forbidden := func(r rune) bool {
		return r > unicode.MaxASCII || !unicode.IsPrint(r) || strings.ContainsRune(" /:%", r)
	}
	switch {
	case strings.ContainsFunc(text, forbidden):
		return "", fmt.Errorf("%q cannot name a Linux interface; use ASCII without spaces, '/', ':' or '%%'", text)
	case len(text) > longest:
		return "", fmt.Errorf("%q is too long for a Linux interface; use at most %d characters", text, longest)
	case text == "." || text == ".." || text == "all" || text == "default":
		return "", fmt.Errorf("%q is a name that Linux reserves; choose another", text)
	}
	return ldp.InterfaceName(text), nil
}
