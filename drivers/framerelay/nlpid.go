package framerelay

import "bytes"

const (
	unnumberedInformation = 0x03
	nlpidIPv4             = 0xCC
	nlpidIPv6             = 0x8E
)

// ipHeaders are the headers that IP may come with: its NLPID, which RFC 2427
// has senders use, or the SNAP form that it gives for other protocols.
var ipHeaders = [][]byte{
	{unnumberedInformation, nlpidIPv4},
	{unnumberedInformation, nlpidIPv6},
	{unnumberedInformation, 0, 0x80, 0, 0, 0, 0x08, 0x00},
	{unnumberedInformation, 0, 0x80, 0, 0, 0, 0x86, 0xDD},
}

// AppendNLPID appends an IPv4 or IPv6 packet behind the control field and the
// NLPID for its version (RFC 2427 section 4.1).
func AppendNLPID(dst, ip []byte) []byte {
	nlpid := byte(nlpidIPv4)
	if len(ip) > 0 && ip[0]>>4 == 6 {
		nlpid = nlpidIPv6
	}
	return append(append(dst, unnumberedInformation, nlpid), ip...)
}

// CutNLPID returns the IP packet in a frame's payload, and whether it holds one.
func CutNLPID(payload []byte) (ip []byte, ok bool) {
	for _, header := range ipHeaders {
		if ip, ok := bytes.CutPrefix(payload, header); ok {
			return ip, true
		}
	}
	return nil, false
}
