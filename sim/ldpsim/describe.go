package ldpsim

import (
	"fmt"
	"strings"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp/wire"
)

// words builds a line from the parts that apply.
type words []string

func (w *words) addIf(applies bool, format string, args ...any) {
	if applies {
		*w = append(*w, fmt.Sprintf(format, args...))
	}
}

// describe puts a message's parameters into words. Where one names a message
// of the far end, it shows that message instead of the number.
func (n *Network) describe(from *end, m *wire.Message) string {
	var w words
	status := m.Status.Value
	w.addIf(m.Type == wire.Notification, "%v", status.Code)
	w.addIf(status.Fatal, "fatal")
	fec := describeFEC(m.FEC)
	w.addIf(fec != "", "%s", fec)
	w.addIf(m.Label.Value != label.None, "label=%v", m.Label.Value)
	w.addIf(m.Label.Form != wire.Plain, "%s", formNames[m.Label.Form])
	w.addIf(m.HopCount.Present && m.HopCount.Value != 0, "hops=%d", m.HopCount.Value)
	w.addIf(m.HopCount.Present && m.HopCount.Value == 0, "hops=unknown")
	w.addIf(m.MTU.Present, "mtu=%d", m.MTU.Value)
	w.addIf(m.Lane != 0, "lane=%x", uint8(m.Lane))
	if len(m.PathVector) > 0 {
		var path words
		for _, id := range m.PathVector {
			path = append(path, n.nameOf(id.Addr()))
		}
		w.addIf(true, "path=%s", strings.Join(path, ","))
	}
	for _, addr := range m.Addresses {
		w = append(w, addr.String())
	}
	if h := m.Hello; h != nil {
		w.addIf(true, "hold=%d", h.HoldTime)
		w.addIf(h.Targeted, "targeted")
		w.addIf(h.RequestTargeted, "please-answer")
		w.addIf(h.IPv6Transport.IsValid(), "ipv6")
		w.addIf(h.Prefers.Present, "prefers=%d", h.Prefers.Value)
		w.addIf(h.GTSM, "gtsm")
	}
	if s := m.Session; s != nil {
		w.addIf(true, "for=%s keepalive=%d", n.describeID(s.Receiver), s.KeepAliveTime)
		w.addIf(s.OnDemand, "on-demand")
		w.addIf(s.LoopDetection, "loop-detection=%d", s.PathVectorLimit)
		w.addIf(s.PDULimit() != wire.DefaultMaxPDULength, "max-pdu=%d", s.PDULimit())
	}
	if m.Circuits != nil {
		describeCircuits(&w, m.Circuits)
	}
	w.addIf(m.Prevention, "prevention")
	if m.Restart != nil {
		w.addIf(true, "reconnect=%v recovery=%v", m.Restart.Reconnect, m.Restart.Recovery)
	}
	for _, capability := range m.Capabilities {
		w.addIf(capability.Enabled, "+%v", capability.Code)
		w.addIf(!capability.Enabled, "-%v", capability.Code)
	}
	for _, tlv := range m.Unknown {
		w.addIf(true, "tlv=%x", tlv.Append(nil))
	}
	if m.Details != nil {
		w.addIf(m.Details.ReturnedTLVs != nil, "returned=%x", m.Details.ReturnedTLVs)
	}
	w.addIf(m.Status.Present && m.Type != wire.Notification, "status=%v", status.Code)
	if status.MessageID != 0 {
		w.addIf(true, "(about %s)", from.far.recall(status.MessageID))
	}
	if m.RequestID.Present {
		asker := from.far
		if m.Type == wire.LabelAbort {
			asker = from
		}
		// The usual case, a request for this very FEC, goes almost without saying.
		request := asker.recall(m.RequestID.Value)
		w.addIf(request == "request "+fec, "(as requested)")
		w.addIf(request != "request "+fec, "(for %s)", request)
	}
	return strings.Join(w, " ")
}

func (e *end) recall(id wire.MessageID) string {
	if message, sent := e.history[id]; sent {
		return message
	}
	return fmt.Sprintf("message %d", id)
}

func describeFEC(fec wire.FEC) string {
	var w words
	w.addIf(fec.Wildcard == wire.AllFECs, "*")
	typed := fec.Wildcard == wire.TypedWildcard
	w.addIf(typed && fec.Element == wire.PrefixElement && fec.Family == wire.IPv4, "*ipv4")
	w.addIf(typed && fec.Element == wire.PrefixElement && fec.Family == wire.IPv6, "*ipv6")
	w.addIf(typed && fec.Element == wire.PrefixElement && fec.Family != wire.IPv4 && fec.Family != wire.IPv6, "*family-%d", fec.Family)
	w.addIf(typed && fec.Element != wire.PrefixElement, "*type-%d", fec.Element)
	for _, prefix := range fec.Prefixes {
		w = append(w, prefix.String())
	}
	return strings.Join(w, ",")
}

func (n *Network) describeID(id wire.ID) string {
	if id.Space == 0 {
		return n.nameOf(id.LSR.Addr())
	}
	return fmt.Sprintf("%s:%d", n.nameOf(id.LSR.Addr()), id.Space)
}
