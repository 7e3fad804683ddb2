package p4switch_test

import "github.com/splice-mpls/splice/hal"

// mtu is that of the router's entries that have one.
const mtu = 200

func mtuCrossings() []crossing {
	const narrow, narrow6 = "10.10.0.1", "2001:db8:10::1"
	sized := func(size int, packet []byte) []byte { return append(packet, make([]byte, size-len(packet))...) }
	top := func(label uint32) shim { return shim{label, 30, 0} }
	null, limited, fits := top(0), top(29), sized(mtu-4, ip(narrow, 64))
	return []crossing{
		sends("as large as the route takes", stacked(sized(mtu, ip(narrow, 64))), 2, stacked(sized(mtu, ip(narrow, 63)), shim{100, 63, 0})),
		sends("IPv6 as large as the route takes", stacked(sized(mtu, ip6(narrow6, 64))), 2, stacked(sized(mtu, ip6(narrow6, 63)), shim{100, 63, 0})),
		sends("as large as the label takes", stacked(fits, limited), 2, stacked(fits, shim{200, 29, 0})),
		sends("labels above a route are free", stacked(sized(mtu, ip(narrow, 64)), null, null), 2, stacked(sized(mtu, ip(narrow, 29)), shim{100, 29, 0})),
		sends("labels above a label are free", stacked(fits, null, null, limited), 2, stacked(fits, shim{200, 29, 0})),

		punts("too big for the route", stacked(sized(mtu+1, ip(narrow, 64))).arriving(), hal.PuntTooBig),
		punts("IPv6 too big for the route", stacked(sized(mtu+1, ip6(narrow6, 64))).arriving(), hal.PuntTooBig),
		punts("too big for the label", stacked(sized(mtu-3, ip(narrow, 64)), limited).arriving(), hal.PuntTooBig),
		punts("too big with a label below", stacked(fits, limited, null).arriving(), hal.PuntTooBig),
		punts("too big for a route, unwrapped", stacked(sized(mtu+1, ip(narrow, 64)), null, null).arriving(), hal.PuntTooBig),
		punts("too big for a label, unwrapped", stacked(sized(mtu-3, ip(narrow, 64)), null, limited).arriving(), hal.PuntTooBig),
		punts("too big and expired", stacked(sized(mtu+1, ip(narrow, 1))).arriving(), hal.PuntExpired),
	}
}
