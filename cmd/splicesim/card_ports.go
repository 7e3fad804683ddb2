package main

import (
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/card"
)

// cardPort is one --port flag: the hardware, and what it is cabled to.
type cardPort struct {
	hal.CardPort
	local, remote netip.AddrPort
	interfaceName string
}

var cardPortKinds = map[string]func(hal.PortID) hal.CardPort{
	"atm": card.ATMPort, "frame-relay": card.FrameRelayPort, "fabric": card.FabricPort,
}

func parseCardPort(flag string) (cardPort, error) {
	fields := strings.Split(flag, ",")
	number, err := strconv.ParseUint(fields[0], 10, 32)
	if err != nil || len(fields) < 2 || cardPortKinds[fields[1]] == nil {
		return cardPort{}, errors.New("start with a number and atm, frame-relay or fabric, like 1,atm")
	}
	p := cardPort{CardPort: cardPortKinds[fields[1]](hal.PortID(number))}
	p.Labels = label.Set{}
	for _, option := range fields[2:] {
		if err := p.set(option); err != nil {
			return cardPort{}, err
		}
	}
	if p.Labels.Len() == 0 {
		p.Labels = label.NewSet(card.UsableLabels(p.Kind, p.WideDLCI))
	}
	switch fabric := p.Kind == label.KindGeneric; {
	case p.local.IsValid() != p.remote.IsValid():
		err = errors.New("a line has two ends: give both local= and remote=")
	case p.local.Addr().Is4() != p.remote.Addr().Is4():
		err = errors.New("local= and remote= must both be IPv4 or both IPv6")
	case fabric && p.local.IsValid():
		err = errors.New("a fabric port is Ethernet: give it interface=, not local= and remote=")
	case fabric && (!p.VCMerge || p.Unidirectional):
		err = errors.New("a fabric port merges and is bidirectional: leave out no-merge and unidirectional")
	case !fabric && p.interfaceName != "":
		err = errors.New("a line runs over UDP: give it local= and remote=, not interface=")
	}
	return p, err
}

func (p *cardPort) set(option string) (err error) {
	switch name, value, _ := strings.Cut(option, "="); {
	case option == "no-merge":
		p.VCMerge = false
	case option == "no-vp-switching":
		p.VPSwitching = false
	case option == "unidirectional":
		p.Unidirectional = true
	case option == "dlci-bits=10", option == "dlci-bits=23":
		p.WideDLCI = value == "23"
	case name == "interface" && value != "":
		p.interfaceName = value
	case name == "local":
		p.local, err = parseLineEnd(value)
	case name == "remote":
		p.remote, err = parseLineEnd(value)
	case name == "labels":
		err = p.addLabels(value)
	case name == "connections":
		if p.Connections, err = strconv.Atoi(value); err != nil {
			err = fmt.Errorf("%q is not a number of connections", value)
		}
	default:
		err = fmt.Errorf("there is no option %q: choose from local=, remote=, interface=, labels=, connections=, "+
			"dlci-bits=10, dlci-bits=23, no-merge, no-vp-switching, unidirectional", option)
	}
	return err
}

func parseLineEnd(text string) (netip.AddrPort, error) {
	end, err := netip.ParseAddrPort(text)
	if err != nil || end.Port() == 0 {
		return netip.AddrPort{}, fmt.Errorf("%q is not IP:PORT: write it like 127.0.0.1:7001", text)
	}
	return end, nil
}

func (p *cardPort) addLabels(text string) (err error) {
	labels, values := label.Range{Kind: p.Kind}, text
	if p.Kind == label.KindATM {
		paths, channels, found := strings.Cut(text, "/")
		if !found {
			return fmt.Errorf("%q is not VPIs/VCIs: write it like 1-3/33-1023", text)
		}
		if labels.VPI, err = label.ParseSpan(paths); err != nil {
			return err
		}
		values = channels
	}
	if labels.Values, err = label.ParseSpan(values); err != nil {
		return err
	}
	// A set would quietly leave out the numbers that are too large.
	if widest := card.UsableLabels(p.Kind, true); labels.VPI.Max > widest.VPI.Max || labels.Values.Max > widest.Values.Max {
		return fmt.Errorf("%q is too large: keep within %v", text, widest)
	}
	p.Labels = p.Labels.Add(labels)
	return nil
}
