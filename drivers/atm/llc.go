package atm

import "bytes"

// The LLC and SNAP headers of routed packets, from RFC 2684 section 5.1.
var (
	llcIPv4 = []byte{0xAA, 0xAA, 0x03, 0, 0, 0, 0x08, 0x00}
	llcIPv6 = []byte{0xAA, 0xAA, 0x03, 0, 0, 0, 0x86, 0xDD}
)

// AppendLLC appends an IPv4 or IPv6 packet behind the header for its version.
func AppendLLC(dst, ip []byte) []byte {
	header := llcIPv4
	if len(ip) > 0 && ip[0]>>4 == 6 {
		header = llcIPv6
	}
	return append(append(dst, header...), ip...)
}

// CutLLC returns the IP packet in an AAL5 payload, and whether it holds one.
func CutLLC(payload []byte) (ip []byte, ok bool) {
	if bytes.HasPrefix(payload, llcIPv4) || bytes.HasPrefix(payload, llcIPv6) {
		return payload[len(llcIPv4):], true
	}
	return nil, false
}
