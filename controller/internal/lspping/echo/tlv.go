package echo

import (
	"encoding/binary"
	"net/netip"
)

// TLV is a TLV or a sub-TLV, without its padding.
type TLV struct {
	Type  uint16
	Value []byte
}

const (
	fecStackTLV      = 1
	oldMappingTLV    = 2
	padTLV           = 3
	vendorTLV        = 5
	arrivalTLV       = 7
	erroredTLV       = 9
	replyTOSTLV      = 10
	mappingTLV       = 20
	firstOptionalTLV = 1 << 15

	ldpIPv4FEC = 1
	nilFEC     = 16
)

// padding returns how many bytes bring a length to a multiple of four.
func padding(length int) int { return -length & 3 }

// eachTLV reports whether data is a list of TLVs, all of which visit accepts.
// The last one may lack its padding.
func eachTLV(data []byte, visit func(TLV) bool) bool {
	for len(data) >= 4 {
		end := 4 + int(binary.BigEndian.Uint16(data[2:]))
		if end > len(data) || !visit(TLV{binary.BigEndian.Uint16(data), data[4:end]}) {
			return false
		}
		data = data[min(len(data), end+padding(end)):]
	}
	return len(data) == 0
}

func appendTLVs[T TLV | FEC](data []byte, all ...T) []byte {
	for _, item := range all {
		t := TLV(item)
		data = binary.BigEndian.AppendUint16(data, t.Type)
		data = binary.BigEndian.AppendUint16(data, uint16(len(t.Value)))
		data = append(append(data, t.Value...), make([]byte, padding(len(t.Value)))...)
	}
	return data
}

// FEC is one element of a Target FEC Stack.
type FEC TLV

// LDP returns the FEC of an IPv4 prefix whose labels come from LDP.
func LDP(prefix netip.Prefix) FEC {
	return FEC{ldpIPv4FEC, append(prefix.Addr().AsSlice(), byte(prefix.Bits()))}
}

// Prefix is the inverse of [LDP]. For any other FEC the result is not valid.
func (f FEC) Prefix() netip.Prefix {
	if f.Type != ldpIPv4FEC || len(f.Value) != 5 {
		return netip.Prefix{}
	}
	return netip.PrefixFrom(netip.AddrFrom4([4]byte(f.Value)), int(f.Value[4])).Masked()
}

// IsNil reports whether the FEC stands for a reserved label, or for a hidden FEC.
func (f FEC) IsNil() bool { return f.Type == nilFEC }

func (f FEC) wellFormed() bool { return f.Type != ldpIPv4FEC || f.Prefix().IsValid() }
