package picture

import (
	"math"
	"slices"

	"github.com/splice-mpls/splice/sim/topology"
)

// The grid on which nodes stand, in pixels.
const (
	columnWidth  = 250
	rowHeight    = 150
	sideMargin   = 80
	topMargin    = 80
	bottomMargin = 110
	chainColumns = 4 // a longer chain folds, so that it stays legible on a page
)

type point struct{ x, y float64 }

func (p point) plus(q point, times float64) point { return point{p.x + q.x*times, p.y + q.y*times} }

// towards returns a step of length one.
func (p point) towards(q point) point {
	length := math.Hypot(q.x-p.x, q.y-p.y)
	return point{(q.x - p.x) / length, (q.y - p.y) / length}
}

// place returns each node's centre, and the size of the whole.
func place(network *topology.Topology) (at map[*topology.Node]point, size point) {
	columns, tallest := byDistance(network), 0
	for _, column := range columns {
		tallest = max(tallest, len(column))
	}
	at = map[*topology.Node]point{}
	for i, column := range columns {
		for j, node := range column {
			x, y := float64(i), float64(j)+float64(tallest-len(column))/2
			if tallest == 1 {
				x, y = fold(i)
			}
			at[node] = point{sideMargin + x*columnWidth, topMargin + y*rowHeight}
			size = point{max(size.x, at[node].x+sideMargin), max(size.y, at[node].y+bottomMargin)}
		}
	}
	return at, size
}

// fold runs a chain to the right, back to the left below that, and so on.
func fold(i int) (x, y float64) {
	row, column := i/chainColumns, i%chainColumns
	if row%2 == 1 {
		column = chainColumns - 1 - column
	}
	return float64(column), float64(row)
}

// byDistance groups the nodes by their hops from the first host, so that links
// join only nodes of the same group or of adjacent ones.
func byDistance(network *topology.Topology) (groups [][]*topology.Node) {
	seen := map[*topology.Node]bool{}
	for _, start := range slices.Concat(network.OfKind(topology.Host), network.Routers()) {
		if seen[start] {
			continue
		}
		seen[start] = true
		for group := []*topology.Node{start}; len(group) > 0; {
			groups = append(groups, group)
			var next []*topology.Node
			for _, node := range group {
				for _, end := range node.Ends {
					if peer := end.Peer().Node; !seen[peer] {
						seen[peer], next = true, append(next, peer)
					}
				}
			}
			group = next
		}
	}
	return groups
}

// bend returns how far a link's middle lies off the straight line, which keeps
// it clear of parallel links and of the nodes between its ends.
func bend(link *topology.Link, from, to point) float64 {
	const apart = 90
	parallel := slices.DeleteFunc(slices.Clone(link.Ends[0].Node.Ends), func(end *topology.End) bool {
		return end.Peer().Node != link.Ends[1].Node
	})
	offset := (float64(slices.Index(parallel, link.Ends[0])) - float64(len(parallel)-1)/2) * apart
	if from.x == to.x && math.Abs(from.y-to.y) > rowHeight {
		offset += apart
	}
	return offset
}
