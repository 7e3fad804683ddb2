package ldpsim

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// draft is a puppet's message as it is read from the script.
type draft struct {
	wire.Message
	from   *end
	sender wire.ID
}

// parse reads a message's name, then its status, FEC or addresses, then options.
func (d *draft) parse(words []string) (err error) {
	d.ID = d.from.lastID
	if d.Type, err = named[wire.MessageType](strings.Replace(words[0], "notify", "notification", 1)); err != nil {
		return err
	}
	switch d.Type {
	case wire.Hello:
		d.Hello = &wire.HelloParameters{IPv4Transport: d.from.node.addr}
	case wire.Initialization:
		d.Session = &wire.SessionParameters{Version: wire.Version, KeepAliveTime: 180}
		d.Session.Receiver.LSR = wire.LSRIDFrom(d.from.far.node.addr)
	case wire.Notification:
		words[1] = "status=" + words[1]
	}
	for _, word := range words[1:] {
		switch first := word[0]; {
		case first == '+' || first == '-':
			var code wire.CapabilityCode
			code, err = named[wire.CapabilityCode](word[1:])
			d.Capabilities = append(d.Capabilities, wire.CapabilityParameter{Code: code, Enabled: first == '+'})
		case first != '*' && (first < '0' || first > '9'):
			err = applyOptions(draftOptions, d, []string{word})
		case d.Type == wire.Address || d.Type == wire.AddressWithdraw:
			d.Addresses, err = list(netip.ParseAddr)(word)
		default:
			d.FEC, err = parseFEC(word)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

var draftOptions = map[string]option[draft]{
	"as":    parsed(wire.ParseID, func(d *draft) *wire.ID { return &d.sender }),
	"id":    parsed(number[wire.MessageID], func(d *draft) *wire.MessageID { return &d.ID }),
	"u-bit": flag(func(d *draft) *bool { return &d.Ignorable }),
	"tlv":   parsed(hex.DecodeString, func(d *draft) *[]byte { return &d.Body }),

	"label": parsed(label.Parse, func(d *draft) *label.Label { return &d.Label.Value }),
	"hops":  parsed(some(number[uint8]), func(d *draft) *wire.Optional[uint8] { return &d.HopCount }),
	"mtu":   parsed(some(number[uint16]), func(d *draft) *wire.Optional[uint16] { return &d.MTU }),
	"path":  parsed(list(idOf), func(d *draft) *[]wire.LSRID { return &d.PathVector }),
	"status": parsed(some(func(name string) (wire.Status, error) {
		code, err := named[wire.StatusCode](name)
		return code.About(0, 0), err
	}), func(d *draft) *wire.Optional[wire.Status] { return &d.Status }),
	"fatal": flag(func(d *draft) *bool { return &d.Status.Value.Fatal }),
	// about=TYPE names the router's latest message of that type.
	"about": func(d *draft, name string) (err error) {
		d.Status.Value.MessageID = d.from.far.latest(name)
		d.Status.Value.MessageType, err = named[wire.MessageType](name)
		return err
	},
	// as-requested names the latest request for the FEC: in an abort, the puppet's own.
	"as-requested": set(func(d *draft) {
		asker := d.from.far
		if d.Type == wire.LabelAbort {
			asker = d.from
		}
		d.RequestID = wire.Some(asker.latest("request " + describeFEC(d.FEC)))
	}),

	"hold":          parsed(number[uint16], func(d *draft) *uint16 { return &d.Hello.HoldTime }),
	"unicast":       set(func(*draft) {}),
	"from-global":   set(func(*draft) {}),
	"routed":        set(func(*draft) {}),
	"ipv6":          set(func(d *draft) { d.Hello.IPv4Transport, d.Hello.IPv6Transport = netip.Addr{}, global(d.from.node.addr) }),
	"prefers":       parsed(some(number[uint8]), func(d *draft) *wire.Optional[uint8] { return &d.Hello.Prefers }),
	"targeted":      flag(func(d *draft) *bool { return &d.Hello.Targeted }),
	"please-answer": flag(func(d *draft) *bool { return &d.Hello.RequestTargeted }),
	"gtsm":          flag(func(d *draft) *bool { return &d.Hello.GTSM }),
	"no-transport":  set(func(d *draft) { d.Hello.IPv4Transport = netip.Addr{} }),
	"transport":     parsed(netip.ParseAddr, func(d *draft) *netip.Addr { return &d.Hello.IPv4Transport }),
	"sequence":      parsed(some(number[uint32]), func(d *draft) *wire.Optional[uint32] { return &d.Hello.ConfigSequence }),

	"atm":            offer(label.KindATM, wire.Plain, parseVC),
	"dlci":           offer(label.KindDLCI, wire.Plain, parseDLCI),
	"wide-dlci":      offer(label.KindDLCI, wire.WideDLCI, parseDLCI),
	"unidirectional": flag(func(d *draft) *bool { return &d.Circuits.Unidirectional }),
	"vpi-only":       set(func(d *draft) { d.Label.Form = wire.VPIOnly }),
	"vci-only":       set(func(d *draft) { d.Label.Form = wire.VCIOnly }),
	"23-bit":         set(func(d *draft) { d.Label.Form = wire.WideDLCI }),

	"reconnect":  parsed(time.ParseDuration, func(d *draft) *time.Duration { return &d.restart().Reconnect }),
	"recovery":   parsed(time.ParseDuration, func(d *draft) *time.Duration { return &d.restart().Recovery }),
	"prevention": flag(func(d *draft) *bool { return &d.Prevention }),
	"for":        parsed(wire.ParseID, func(d *draft) *wire.ID { return &d.Session.Receiver }),
	"version":    parsed(number[uint16], func(d *draft) *uint16 { return &d.Session.Version }),
	"keepalive":  parsed(number[uint16], func(d *draft) *uint16 { return &d.Session.KeepAliveTime }),
	"max-pdu":    parsed(number[uint16], func(d *draft) *uint16 { return &d.Session.MaxPDULength }),
	"on-demand":  flag(func(d *draft) *bool { return &d.Session.OnDemand }),
	"loop-detection": func(d *draft, limit string) (err error) {
		d.Session.LoopDetection = true
		d.Session.PathVectorLimit, err = number[uint8](limit)
		return err
	},
}

func (d *draft) restart() *wire.RestartParameters {
	d.Restart = cmp.Or(d.Restart, new(wire.RestartParameters))
	return d.Restart
}

// latest returns the ID of the newest message whose description starts so.
func (e *end) latest(start string) (newest wire.MessageID) {
	for id, description := range e.history {
		if strings.HasPrefix(description, start) {
			newest = max(newest, id)
		}
	}
	return newest
}

func parseFEC(text string) (fec wire.FEC, err error) {
	switch kind, value, _ := strings.Cut(text, "-"); kind {
	case "*":
		fec.Wildcard = wire.AllFECs
	case "*ipv4":
		fec = wire.AllPrefixes(wire.IPv4)
	case "*ipv6":
		fec = wire.AllPrefixes(wire.IPv6)
	case "*family":
		fec = wire.AllPrefixes(0)
		fec.Family, err = number[wire.Family](value)
	case "*type":
		fec.Wildcard = wire.TypedWildcard
		fec.Element, err = number[wire.ElementType](value)
	default:
		fec.Prefixes, err = list(netip.ParsePrefix)(text)
	}
	return fec, err
}

// named finds the code that prints as name, or reads name as a number.
func named[T interface {
	~uint16 | ~uint32
	fmt.Stringer
}](name string) (T, error) {
	for code := T(0); code < 0x4000; code++ {
		if code.String() == name {
			return code, nil
		}
	}
	return number[T](name)
}

func number[T ~uint8 | ~uint16 | ~uint32](text string) (T, error) {
	value, err := strconv.ParseUint(text, 0, 32)
	if err != nil || uint64(T(value)) != value {
		return 0, fmt.Errorf("%q is not a known name, or a number that fits", text)
	}
	return T(value), nil
}

func some[T any](parse func(string) (T, error)) func(string) (wire.Optional[T], error) {
	return func(text string) (wire.Optional[T], error) {
		value, err := parse(text)
		return wire.Some(value), err
	}
}

func idOf(name string) (wire.LSRID, error) {
	addr, err := addressOf(name)
	return wire.LSRIDFrom(addr), err
}
