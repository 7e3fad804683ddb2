package wire

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
)

// LSRID identifies a router. It is written like an IPv4 address.
type LSRID uint32

// LSRIDFrom returns the identifier written like addr, or zero unless addr is IPv4.
func LSRIDFrom(addr netip.Addr) LSRID {
	if !addr.Is4() {
		return 0
	}
	octets := addr.As4()
	return LSRID(binary.BigEndian.Uint32(octets[:]))
}

// Addr returns the IPv4 address that is written like the identifier.
func (id LSRID) Addr() netip.Addr {
	return netip.AddrFrom4([4]byte{byte(id >> 24), byte(id >> 16), byte(id >> 8), byte(id)})
}

func (id LSRID) String() string { return id.Addr().String() }

// LabelSpace numbers one of a router's label spaces. Zero is the platform's.
type LabelSpace uint16

// ID is an LDP Identifier: one label space of one router (section 2.2.2).
type ID struct {
	LSR   LSRID
	Space LabelSpace
}

// ParseID reads "192.0.2.1:0". Without a label space it takes the platform's.
func ParseID(text string) (ID, error) {
	router, spaceText, hasSpace := strings.Cut(text, ":")
	if !hasSpace {
		spaceText = "0"
	}
	addr, errAddr := netip.ParseAddr(router)
	space, errSpace := strconv.ParseUint(spaceText, 10, 16)
	if errAddr != nil || errSpace != nil {
		return ID{}, fmt.Errorf("%q is not an LDP identifier: write it as 192.0.2.1 or 192.0.2.1:0", text)
	}
	return ID{LSRIDFrom(addr), LabelSpace(space)}, nil
}

func (id ID) String() string { return fmt.Sprintf("%v:%d", id.LSR, id.Space) }

// Compare orders identifiers as unsigned integers.
func (id ID) Compare(other ID) int {
	return cmp.Or(cmp.Compare(id.LSR, other.LSR), cmp.Compare(id.Space, other.Space))
}
