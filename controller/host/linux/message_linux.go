package linux

import (
	"encoding/binary"
	"iter"
	"net/netip"

	"golang.org/x/sys/unix"

	"github.com/splice-mpls/splice/hal"
)

// Messages are read in place, since a library's allocations for each of a
// million routes would cost more than the rest of the work.

var native = binary.NativeEndian

// message is one netlink message. Its body is valid until the socket's next read.
type message struct {
	kind, flags uint16
	body        []byte
}

func aligned(length int) int { return (length + 3) &^ 3 }

// cutMessage splits off the first message, if data starts with a whole one.
func cutMessage(data []byte) (m message, rest []byte, ok bool) {
	if len(data) < unix.SizeofNlMsghdr {
		return message{}, nil, false
	}
	length := int(native.Uint32(data))
	if length < unix.SizeofNlMsghdr || length > len(data) {
		return message{}, nil, false
	}
	m = message{native.Uint16(data[4:]), native.Uint16(data[6:]), data[unix.SizeofNlMsghdr:length]}
	return m, data[min(aligned(length), len(data)):], true
}

// records yields the items of a list in which each starts with its 16-bit
// length, and has at least headerSize bytes.
func records(data []byte, headerSize int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for len(data) >= headerSize {
			length := int(native.Uint16(data))
			if length < headerSize || length > len(data) || !yield(data[:length]) {
				return
			}
			data = data[min(aligned(length), len(data)):]
		}
	}
}

// attributes yields the type and value of each attribute.
func attributes(data []byte) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		for record := range records(data, unix.SizeofRtAttr) {
			if !yield(native.Uint16(record[2:])&^unix.NLA_F_NESTED, record[unix.SizeofRtAttr:]) {
				return
			}
		}
	}
}

func attribute(kind uint16, value []byte) []byte {
	length := unix.SizeofRtAttr + len(value)
	out := make([]byte, aligned(length))
	native.PutUint16(out, uint16(length))
	native.PutUint16(out[2:], kind)
	copy(out[unix.SizeofRtAttr:], value)
	return out
}

// header lays out one of the kernel's fixed headers.
func header[T unix.NlMsghdr | unix.IfInfomsg | unix.IfAddrmsg | unix.NdMsg | unix.RtMsg | unix.Nhmsg](h T) []byte {
	out, _ := binary.Append(nil, native, h) // fails only for a type of no fixed size
	return out
}

func familyOf(address netip.Addr) uint8 {
	if address.Is4() {
		return unix.AF_INET
	}
	return unix.AF_INET6
}

// The readers of attribute values return zero for a value of the wrong size.

func asUint32(value []byte) uint32 {
	if len(value) != 4 {
		return 0
	}
	return native.Uint32(value)
}

func asAddr(value []byte) netip.Addr {
	address, _ := netip.AddrFromSlice(value)
	return address
}

func asMAC(value []byte) hal.MAC {
	if len(value) != len(hal.MAC{}) {
		return hal.MAC{}
	}
	return hal.MAC(value)
}
