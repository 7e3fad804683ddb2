package lab

import (
	"github.com/splice-mpls/splice/drivers/atm"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/card"
	"github.com/splice-mpls/splice/sim/topology"
)

// Every router with ATM or Frame Relay links has one card for them all.
const (
	cardName                  = "card"
	cardHostPort              = "127.0.0.1:6069"
	cardFabricPort hal.PortID = 0
)

// fabricPort returns the switch's port for the cable to the card, if the router
// has both. It takes the number of a link that is not on the switch.
func fabricPort(router *topology.Node) (port hal.PortID, cabled bool) {
	if lines := router.Lines(); len(lines) > 0 && router.HasSwitch() {
		return lines[0].Port, true
	}
	return 0, false
}

// cardPorts gives each of a router's lines every label of its type, and only the
// merging and directionality that the lab's file does.
func cardPorts(router *topology.Node) (ports []hal.CardPort) {
	if _, cabled := fabricPort(router); cabled {
		ports = append(ports, card.FabricPort(cardFabricPort))
	}
	for _, end := range router.Lines() {
		port, offer := card.ATMPort(end.Port), end.Line.Wanted(nil)
		if offer.Kind == label.KindDLCI {
			port = card.FrameRelayPort(end.Port)
		}
		port.Labels = label.NewSet(card.UsableLabels(offer.Kind, offer.WideDLCI))
		port.VCMerge, port.VPSwitching = offer.VCMerge, offer.VPMerge
		port.Unidirectional, port.WideDLCI = offer.Unidirectional, offer.WideDLCI
		ports = append(ports, port)
	}
	return ports
}

// carry returns a frame as it reaches the far end of a link. A tunnel runs
// through switches of its own, which give its cells the far end's VPI.
func carry(from *topology.End, frame []byte) []byte {
	if from.Line == nil || from.Line.VPTunnel == nil {
		return frame
	}
	header, payload, err := atm.ParseCell(frame)
	if err != nil || header.Circuit.VPI() != *from.Line.VPTunnel {
		return nil // they have no connection for it
	}
	header.Circuit = label.ATM(*from.Peer().Line.VPTunnel, header.Circuit.VCI())
	return atm.AppendCell(nil, header, payload)
}
