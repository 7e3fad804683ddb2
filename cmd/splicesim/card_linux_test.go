package main

import (
	"net"
	"testing"
	"time"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/card"
	"github.com/splice-mpls/splice/sim/netns"
	"github.com/splice-mpls/splice/sim/rawlink"
	"github.com/splice-mpls/splice/sim/testenv"
)

func TestCardFabricOnAnInterface(t *testing.T) {
	testenv.Require(t, testenv.Root)
	namespace := must(netns.New("card"))
	defer namespace.Close()
	port := must(parseCardPort("0,fabric,interface=near"))
	device := must(card.New(card.Config{Ports: []hal.CardPort{port.CardPort}}))
	if err := netns.Veth(namespace, "near", namespace, "far"); err != nil {
		t.Fatal(err)
	}
	var far *rawlink.Socket
	if err := namespace.Do(func() error {
		far = must(rawlink.Open("far"))
		t.Cleanup(must(port.attach(device)))
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	ask := func(request gsmp.Type, body gsmp.Body) gsmp.Body {
		listener := must(net.Listen("tcp", "127.0.0.1:0"))
		defer listener.Close()
		line, served := must(net.Dial("tcp", listener.Addr().String())), must(listener.Accept())
		go func() { _ = device.ServeGSMP(t.Context(), served, gsmp.TCP{}) }()
		return askCard(t, line, gsmp.TCP{}, request, body)
	}
	shim := func(n uint32) gsmp.Endpoint { return gsmp.Endpoint{Endpoint: hal.Endpoint{Label: label.Generic(n)}} }
	ask(gsmp.AddBranch, gsmp.Branch{Session: ask(gsmp.PortConfiguration, gsmp.PortQuery{}).(gsmp.Port).Session, In: shim(16), Out: shim(17)})

	cardMAC, switchMAC := string(hal.FabricCardMAC[:]), string(hal.FabricSwitchMAC[:])
	far.Send([]byte(cardMAC + switchMAC + "\x88\x47\x00\x01\x01\x40hello"))
	defer time.AfterFunc(time.Minute, func() { far.Close() }).Stop()
	returned := false
	far.Listen(func(frame []byte) {
		if string(frame) == switchMAC+cardMAC+"\x88\x47\x00\x01\x11\x40hello" {
			returned = true
			go far.Close()
		}
	})
	if !returned {
		t.Error("the frame did not come back with label 17")
	}
}
