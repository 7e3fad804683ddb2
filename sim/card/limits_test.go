package card_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/card"
)

func TestLimits(t *testing.T) {
	type pairs = [][2]gsmp.Endpoint
	a, b, c := vc(atm1, 1, 33), vc(atm2, 1, 33), vc(atm1, 1, 34)
	plain, oneWay, channel := vc(atmPlain, 1, 33), vc(atmOneWay, 1, 33), shim(host, 4096)
	full := pairs{{plain, a}, {vc(atmPlain, 1, 34), a}, {vc(atmPlain, 0, 32), channel}}
	path := pairs{{vc(atm1, 1, 0), vc(atm2, 1, 0)}}
	for name, test := range map[string]struct {
		before  pairs
		in, out gsmp.Endpoint
		want    gsmp.Code
	}{
		"no input port":              {nil, vc(absent, 1, 33), b, gsmp.NoSuchPort},
		"no output port":             {nil, a, vc(absent, 1, 33), gsmp.NoSuchPort},
		"input VCI out of range":     {nil, vc(atmPlain, 1, 100), b, gsmp.InvalidInputLabel},
		"output VPI out of range":    {nil, a, vc(atmPlain, 2, 33), gsmp.InvalidOutputLabel},
		"reserved VCI":               {nil, vc(atm1, 0, 32), b, gsmp.InvalidInputLabel},
		"reserved DLCI":              {nil, dlci(relay, 16), dlci(relay, 1008), gsmp.InvalidOutputLabel},
		"control out of range":       {nil, dlci(relayPlain, 16), channel, gsmp.InvalidInputLabel},
		"label of another kind":      {nil, dlci(atm1, 40), b, gsmp.InvalidInputLabel},
		"DLCI of another width":      {nil, gsmp.Endpoint{Endpoint: dlci(relayWide, 16).Endpoint}, channel, gsmp.InvalidInputLabel},
		"ATM to Frame Relay":         {nil, a, dlci(relay, 16), gsmp.InvalidOutputLabel},
		"second branch":              {pairs{{a, b}}, a, plain, gsmp.TooManyBranches},
		"full port":                  {full, vc(atmPlain, 1, 35), a, gsmp.InsufficientResources},
		"repeat on a full port":      {full, plain, a, 0},
		"no VC merge":                {pairs{{a, plain}}, c, plain, gsmp.InvalidOutputLabel},
		"no DLCI merge":              {pairs{{dlci(relay, 16), dlci(relayPlain, 100)}}, dlci(relay, 17), dlci(relayPlain, 100), gsmp.InvalidOutputLabel},
		"both ways":                  {pairs{{a, b}}, b, a, 0},
		"one way, already sending":   {pairs{{a, oneWay}}, oneWay, a, gsmp.InvalidInputLabel},
		"one way, already receiving": {pairs{{oneWay, a}}, a, oneWay, gsmp.InvalidOutputLabel},
		"one way, to the host":       {pairs{{a, oneWay}}, oneWay, channel, gsmp.InvalidInputLabel},
		"one way, to itself":         {nil, oneWay, oneWay, gsmp.InvalidOutputLabel},
		"one way, control":           {pairs{{channel, oneWay}}, oneWay, channel, 0},
		"one way, within a path":     {pairs{{vc(atm1, 1, 0), vc(atmOneWay, 1, 0)}}, oneWay, b, gsmp.InvalidInputLabel},
		"no path switching":          {nil, vc(atm1, 1, 0), vc(atmPlain, 1, 0), gsmp.NoPathSwitching},
		"path to the fabric":         {nil, vc(atm1, 1, 0), shim(fabric, 16), gsmp.PathOnNonATMPort},
		"path out of range":          {nil, vc(atm1, 1, 0), vc(atm2, 256, 0), gsmp.InvalidOutputLabel},
		"path over a channel":        {pairs{{a, b}}, vc(atm1, 1, 0), vc(atm2, 2, 0), gsmp.PathHasChannels},
		"channel from a path":        {path, a, plain, gsmp.ChannelInPath},
		"channel into a path":        {path, plain, b, gsmp.InvalidOutputLabel},
		"path merge":                 {path, vc(atm1, 2, 0), vc(atm2, 1, 0), gsmp.InvalidOutputLabel},
	} {
		t.Run(name, func(t *testing.T) {
			withRig(t, func(r *rig) {
				for _, pair := range test.before {
					r.connect(pair[0], pair[1])
				}
				before := r.card.Connections()
				r.add(test.want, test.in, test.out)
				if test.want == 0 {
					return
				}
				if after := r.card.Connections(); !slices.Equal(after, before) {
					r.Errorf("a refusal changed %v to %v", before, after)
				}
			})
		})
	}
}

func TestMoveAndDeleteFreeTheirLabels(t *testing.T) {
	withRig(t, func(r *rig) {
		a, b, x, y := vc(atm1, 1, 33), vc(atm1, 1, 34), vc(atmPlain, 1, 33), vc(atmPlain, 1, 34)
		move := func(code gsmp.Code, in, from, to gsmp.Endpoint) {
			r.Helper()
			r.expect(code, gsmp.MoveOutputBranch, gsmp.Move{Session: r.session(atm1), In: in, Old: from, New: to})
		}
		move(gsmp.NoSuchConnection, a, x, y)
		r.connect(a, x)
		move(gsmp.NoSuchBranch, a, y, x)
		move(0, a, x, y)
		r.connect(b, x)
		move(gsmp.InvalidOutputLabel, a, y, x)
		r.feed(atm1, r.cells(1, 33, apples)...)
		r.wantSent(atmPlain, r.cells(1, 34, apples)...)
		r.expect(0, gsmp.DeleteTree, r.branch(b, gsmp.Endpoint{}))
		r.expect(gsmp.NoSuchConnection, gsmp.DeleteTree, r.branch(b, gsmp.Endpoint{}))
		move(0, a, y, x)

		r.connect(x, a)
		r.expect(0, gsmp.DeleteAllOutput, gsmp.Branch{Session: r.session(atmPlain), Out: at(atmPlain, label.None)})
		if left := r.card.Connections(); !slices.Equal(left, []hal.Connection{{In: x.Endpoint, Out: a.Endpoint}}) {
			r.Errorf("left: %v", left)
		}
		r.expect(0, gsmp.DeleteAllInput, r.branch(at(atmPlain, label.None), gsmp.Endpoint{}))
		r.expect(gsmp.GeneralFailure, gsmp.ReportConnections, gsmp.Query{In: x, All: true})
	})
}

func TestLabelRange(t *testing.T) {
	withRig(t, func(r *rig) {
		request := func(low, high uint32) gsmp.Ranges {
			wanted := gsmp.Range{Range: label.DLCIRange(label.Span{Min: low, Max: high})}
			return gsmp.Ranges{Port: relayPlain, Session: r.session(relayPlain), Ranges: []gsmp.Range{wanted}}
		}
		r.connect(dlci(relayPlain, 150), dlci(relay, 16))
		r.expect(gsmp.UnsupportedRange, gsmp.LabelRange, request(100, 200))
		if m := r.ask(gsmp.LabelRange, request(100, 109)); m.Result != gsmp.Success || m.Code != gsmp.LabelsStillInUse {
			r.Errorf("narrowing past a connection gave %+v", m)
		}
		r.add(gsmp.InvalidInputLabel, dlci(relayPlain, 110), dlci(relay, 16))
		query := gsmp.Ranges{Port: relayPlain, Session: r.session(relayPlain), Query: true}
		if got := r.expect(0, gsmp.LabelRange, query).(gsmp.Ranges); !slices.Equal(got.Ranges, request(100, 109).Ranges) {
			r.Errorf("the port has %+v", got)
		}
	})
}

func TestImpossibleHardware(t *testing.T) {
	with := func(change func(*hal.CardPort)) []hal.CardPort {
		port := card.FrameRelayPort(1)
		change(&port)
		return []hal.CardPort{port}
	}
	for want, ports := range map[string][]hal.CardPort{
		"has 0 ports":      nil,
		"given twice":      {card.ATMPort(1), card.FabricPort(1)},
		"is the host port": {card.ATMPort(host)},
		"has no labels":    with(func(p *hal.CardPort) { p.Labels = label.Set{} }),
		"keep within":      with(func(p *hal.CardPort) { p.Labels = p.Labels.Add(label.DLCI(1024).Alone()) }),
		"no connection":    with(func(p *hal.CardPort) { p.Connections = 0 }),
		"virtual paths":    with(func(p *hal.CardPort) { p.VPSwitching = true }),
		"at most 64": with(func(p *hal.CardPort) {
			for n := range uint32(64) {
				p.Labels = p.Labels.Remove(label.DLCI(100 + 2*n).Alone())
			}
		}),
	} {
		if _, err := card.New(card.Config{Ports: ports}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
