package card

import (
	"github.com/splice-mpls/splice/drivers/gsmp"
	"github.com/splice-mpls/splice/hal"
	"github.com/splice-mpls/splice/hal/label"
)

func (c *Card) describe(t gsmp.Type, id hal.PortID) (gsmp.Body, gsmp.Code) {
	if t == gsmp.AllPorts {
		var all gsmp.Ports
		for _, p := range c.ordered {
			all.Ports = append(all.Ports, p.describe())
		}
		return all, accepted
	}
	if p := c.ports[id]; p != nil {
		return p.describe(), accepted
	}
	return nil, gsmp.NoSuchPort
}

func (c *Card) query(t gsmp.Type, q gsmp.Query) (gsmp.Body, gsmp.Code) {
	p := c.ports[q.In.Port]
	var counts gsmp.Statistics
	switch {
	case p == nil:
		return nil, gsmp.NoSuchPort
	case t == gsmp.ReportConnections:
		return p.report(q)
	case p.status == gsmp.Unavailable:
		return nil, gsmp.PortIsDown
	case t == gsmp.PortStatistics:
		counts = p.counts
	case p.connections[q.In.Label] == nil:
		return nil, gsmp.NoSuchConnection
	default:
		counts = p.connections[q.In.Label].counts
	}
	counts.In = q.In
	return counts, accepted
}

func (p *port) report(q gsmp.Query) (gsmp.Body, gsmp.Code) {
	if q.Path && !q.All && p.Kind != label.KindATM {
		return nil, gsmp.PathOnNonATMPort
	}
	var candidates []*connection
	if q.All || q.Path {
		candidates = p.sortedConnections()
	} else if conn := p.connections[q.In.Label]; conn != nil {
		candidates = append(candidates, conn)
	}
	report := gsmp.Report{Port: p.ID, All: q.All, Path: q.Path}
	for _, conn := range candidates {
		if q.All || !q.Path || conn.in.label.VPI() == q.In.Label.VPI() {
			report.Records = append(report.Records, gsmp.Record{In: conn.in.endpoint(), Out: conn.out.endpoint()})
		}
	}
	if report.Records == nil {
		return nil, gsmp.GeneralFailure
	}
	return report, accepted
}

func (c *Card) manage(m gsmp.Management) (gsmp.Body, gsmp.Code) {
	p, code := c.portInSession(m.Port, m.Session)
	switch {
	case code != accepted:
		return nil, code
	case m.Replace:
		return nil, gsmp.NoReplace
	}
	switch m.Function {
	case gsmp.BringUp:
		p.removeConnections()
		p.renewSession()
		p.status = gsmp.Available
	case gsmp.TakeDown:
		p.status = gsmp.Unavailable
	case gsmp.ResetInputPort:
		p.removeConnections()
		p.status, p.allowed = gsmp.Unavailable, p.Labels
	case gsmp.SetTransmitRate:
		return nil, gsmp.FixedRate
	default:
		return nil, gsmp.NotImplemented
	}
	m.Session, m.EventSequence = p.session, p.events
	return m, accepted
}

func (c *Card) labelRange(request gsmp.Ranges) (gsmp.Body, gsmp.Code) {
	p, code := c.portInSession(request.Port, request.Session)
	switch {
	case code != accepted:
		return nil, code
	case request.Multipoint:
		return nil, gsmp.NoMultipointLabels
	case !request.Query:
		if !p.narrow(request.Ranges) {
			return nil, gsmp.UnsupportedRange
		}
		for l, conn := range p.connections {
			if !conn.in.inRange(gsmp.IsPath(l), conn.out.port.isHost()) {
				code = gsmp.LabelsStillInUse
			}
		}
	}
	request.Ranges = nil
	for _, r := range p.allowed.Ranges() {
		request.Ranges = append(request.Ranges, gsmp.Range{Range: r, WideDLCI: p.WideDLCI, Multipoint: p.VCMerge})
	}
	request.Disjoint = len(request.Ranges) > 1
	return request, code
}

// narrow allows just the given labels, if the hardware has them all.
func (p *port) narrow(ranges []gsmp.Range) bool {
	if len(ranges) == 0 || len(ranges) > maxRanges {
		return false
	}
	var wanted label.Set
	for _, r := range ranges {
		if wanted = wanted.Add(r.Range); r.PathsOnly || len(wanted.Ranges()) > maxRanges {
			return false
		}
	}
	if wanted.Intersect(p.Labels).Len() != wanted.Len() {
		return false
	}
	p.allowed = wanted
	return true
}
