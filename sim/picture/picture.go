// Package picture draws a lab as SVG: its nodes and links, what each link
// negotiated, and the labels that a packet had on its way.
package picture

import (
	"encoding/xml"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/topology"
)

// Picture is what there is to draw.
type Picture struct {
	Title   string
	Network *topology.Topology
	Notes   map[*topology.Link][]string // lines to write beside a link
	Path    lab.Trace                   // may be empty
}

const (
	ink, faint, pathColour = "#1f2328", "#59636e", "#bc4c00"
	lineHeight             = 15
	leastWidth             = 660 // of the legend
	beside                 = 62  // clears the longest label
)

var media = []struct {
	kind                 label.Kind
	name, colour, dashes string
}{
	{label.KindGeneric, "Ethernet", "#59636e", "none"},
	{label.KindATM, "ATM", "#0969da", "9 3"},
	{label.KindDLCI, "Frame Relay", "#1a7f37", "3 3"},
}

type canvas struct {
	strings.Builder
	size point
}

// SVG returns the picture as a file that needs no other.
func (p Picture) SVG() []byte {
	at, size := place(p.Network)
	c := &canvas{size: point{max(size.x, leastWidth), size.y}}
	c.add(`<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%.0f" viewBox="0 0 %.0[1]f %.0[2]f" font-family="sans-serif" font-size="12">`, c.size.x, c.size.y)
	c.add(`<title>%s</title>`, escape(p.Title))
	c.add(`<rect width="100%%" height="100%%" rx="8" fill="white"/>`)
	c.text(point{24, 28}, "start", ink, `font-size="15" font-weight="bold"`, p.Title)
	for _, link := range p.Network.Links {
		p.drawLink(c, link, at)
	}
	for _, node := range p.Network.Nodes {
		c.node(node, at[node])
	}
	c.legend(len(p.Path) > 0)
	c.add(`</svg>`)
	return []byte(c.String())
}

func (p Picture) drawLink(c *canvas, link *topology.Link, at map[*topology.Node]point) {
	from, to := at[link.Ends[0].Node], at[link.Ends[1].Node]
	offset := bend(link, from, to)
	if to.x < from.x || to.x == from.x && to.y < from.y { // the same side, whichever end was named first
		from, to = to, from
	}
	along := from.towards(to)
	across, straight := point{-along.y, along.x}, point{(from.x + to.x) / 2, (from.y + to.y) / 2}
	middle := straight.plus(across, offset)
	c.curve(link.Kind, from, straight.plus(across, 2*offset), to)

	notes := p.Notes[link]
	start, anchor := middle.plus(point{0, 30}, 1), "middle"
	if along.x == 0 { // beside an upright link, on the side that has room
		start, anchor = middle.plus(point{beside, 4 - float64(len(notes)-1)*lineHeight/2}, 1), "start"
		if middle.x > c.size.x/2 {
			start.x, anchor = middle.x-beside, "end"
		}
	}
	for i, note := range notes {
		c.text(start.plus(point{0, lineHeight}, float64(i)), anchor, faint, "", note)
	}
	if i := slices.IndexFunc(p.Path, func(hop lab.Hop) bool { return hop.From.Link == link }); i >= 0 {
		hop := p.Path[i]
		c.hop(hop, middle, at[hop.From.Node].towards(at[hop.From.Peer().Node]))
	}
}

// hop draws a packet's labels, and an arrowhead beyond them.
func (c *canvas) hop(hop lab.Hop, at, heading point) {
	const halfHeight, letterWidth = 11, 7.5
	text := "IP"
	if len(hop.Labels) > 0 {
		text = strings.Trim(fmt.Sprint(hop.Labels), "[]")
	}
	half := 9 + float64(len(text))*letterWidth/2
	c.add(`<rect x="%.0f" y="%.0f" width="%.0f" height="%d" rx="6" fill="%s"/>`, at.x-half, at.y-halfHeight, 2*half, 2*halfHeight, pathColour)
	c.text(at.plus(point{0, 4}, 1), "middle", "white", `font-weight="bold"`, text)
	base := at.plus(heading, 4+min(half/math.Abs(heading.x), halfHeight/math.Abs(heading.y)))
	c.add(`<path d="M0,-7 L12,0 L0,7 Z" fill="%s" transform="translate(%.0f %.0f) rotate(%.0f)"/>`,
		pathColour, base.x, base.y, math.Atan2(heading.y, heading.x)*180/math.Pi)
}

func (c *canvas) node(node *topology.Node, at point) {
	const letterWidth = 9
	fill, corner, role := "#ddf4ff", 6, "switch"
	switch {
	case node.Kind == topology.Host:
		fill, corner, role = "#f6f8fa", 22, "host"
	case node.Kind == topology.FRR:
		fill, role = "#fff8c5", "FRR"
	case !node.HasSwitch():
		fill, role = "#fbefff", "card"
	case len(node.Lines()) > 0:
		role = "switch + card"
	}
	half := max(46, float64(len(node.Name))*letterWidth/2+8)
	c.add(`<rect x="%.0f" y="%.0f" width="%.0f" height="44" rx="%d" fill="%s" stroke="%s"/>`, at.x-half, at.y-22, 2*half, corner, fill, faint)
	c.text(at.plus(point{0, -2}, 1), "middle", ink, `font-size="15" font-weight="bold"`, node.Name)
	c.text(at.plus(point{0, 14}, 1), "middle", faint, `font-size="11"`, role)
}

func (c *canvas) curve(kind label.Kind, from, control, to point) {
	for _, medium := range media {
		if medium.kind == kind {
			c.add(`<path d="M%.0f,%.0f Q%.0f,%.0f %.0f,%.0f" fill="none" stroke="%s" stroke-width="2.5" stroke-dasharray="%s"/>`,
				from.x, from.y, control.x, control.y, to.x, to.y, medium.colour, medium.dashes)
		}
	}
}

func (c *canvas) legend(withPath bool) {
	at := point{24, c.size.y - 20}
	for _, medium := range media {
		c.curve(medium.kind, at, at, at.plus(point{33, 0}, 1))
		c.text(at.plus(point{40, 4}, 1), "start", faint, "", medium.name)
		at.x += 64 + 7*float64(len(medium.name))
	}
	if withPath {
		c.add(`<rect x="%.0f" y="%.0f" width="26" height="14" rx="4" fill="%s"/>`, at.x, at.y-7, pathColour)
		c.text(at.plus(point{34, 4}, 1), "start", faint, "", "the packet's label on that link")
	}
}

func (c *canvas) text(at point, anchor, colour, attributes, text string) {
	c.add(`<text x="%.0f" y="%.0f" text-anchor="%s" fill="%s" %s>%s</text>`, at.x, at.y, anchor, colour, attributes, escape(text))
}

func (c *canvas) add(format string, args ...any) { fmt.Fprintf(c, format+"\n", args...) }

// escape also replaces the characters that XML cannot hold.
func escape(text string) string {
	var out strings.Builder
	_ = xml.EscapeText(&out, []byte(text)) // a Builder takes everything
	return out.String()
}
