package ldpsim

import (
	"errors"
	"fmt"
)

// ErrLoop is the breach of cross-connects that lead in a circle. No TTL would
// ever end a packet in it.
var ErrLoop = errors.New("the installed cross-connects form a loop")

func (n *Network) forbidLoops([]string) error {
	n.loopsForbidden = true
	return nil
}

// checkLoops follows the cross-connects from one that a device has just taken.
// Any new loop must go through that one.
func (n *Network) checkLoops(start arrival) {
	seen := map[arrival]bool{}
	for at := start; n.loopsForbidden && !seen[at]; {
		seen[at] = true
		paths := at.node.device.labels[at.key].Paths
		if len(paths) == 0 || paths[0].TTLDecrement > 0 {
			return
		}
		if at = n.arrivalBy(paths[0]); at == start && n.breach == nil {
			n.breach = fmt.Errorf("%w of %d, through %s", ErrLoop, len(seen), start.node.name)
		}
	}
}
