package punt

import (
	"errors"
	"slices"

	"github.com/splice-mpls/splice/controller/fib"
	"github.com/splice-mpls/splice/hal/label"
)

var errNotPlain = errors.New("the next hop takes only plain IP")

// forward does to a packet what the entry behind exit would, and sends it with
// the given TTL. The labels are those that it arrived with.
func forward(exit fib.Forwarding, labels stack, ip datagram, ttl uint8) error {
	labels = labels.from(exit.Unwrapped)
	routed, labelled := len(labels) == 0, exit.Label != label.None && exit.Label != label.ImplicitNull
	var top shim
	switch {
	case labelled && routed: // push
		top = bottomOfStack.withLabel(exit.Label)
	case labelled: // swap
		top, labels = labels.at(0).withLabel(exit.Label), labels.from(1)
	case labels.depth() > 1 && exit.Label == label.None:
		return errNotPlain
	case labels.depth() > 1: // pop to a label
		top, labels, labelled = labels.at(1), labels.from(2), true
	default: // pop to IP, or route it plain
		labels = nil
	}
	head := slices.Concat(exit.NextHop.Destination[:], exit.NextHop.Source[:])
	if labelled {
		head = be.AppendUint32(be.AppendUint16(head, typeMPLS), uint32(top.withTTL(ttl)))
	} else {
		head = be.AppendUint16(head, ip.etherType())
	}
	frame := slices.Concat[[]byte](head, labels, ip)
	if routed || !labelled {
		datagram(frame[len(frame)-len(ip):]).setTTL(ttl)
	}
	return exit.Device.Send(exit.NextHop.Port, frame)
}
