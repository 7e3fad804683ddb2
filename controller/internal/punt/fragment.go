package punt

import "slices"

func (ip datagram) mayFragment() bool {
	return !ip.is6() && be.Uint16(ip[fragmentOffset:])&dontFragment == 0
}

// fragments cuts a trimmed IPv4 packet into pieces of at most mtu bytes (RFC 791
// section 3.2). It returns none if that cannot be done.
func (ip datagram) fragments(mtu int) (pieces []datagram) {
	header, data := ip[:ip.headerLength()], ip[ip.headerLength():]
	position := be.Uint16(ip[fragmentOffset:]) // which may be a fragment's already
	if mtu < len(header)+fragmentUnit || int(position&positionMask)+len(data)/fragmentUnit > positionMask {
		return nil
	}
	for later := header.forLaterFragments(); len(data) > 0; header = later {
		size, more := len(data), uint16(0)
		if room := mtu - len(header); size > room {
			size, more = room/fragmentUnit*fragmentUnit, moreFragments
		}
		piece := slices.Concat(header, data[:size])
		be.PutUint16(piece[fragmentOffset:], position|more)
		pieces = append(pieces, piece.seal())
		data, position = data[size:], position+uint16(size/fragmentUnit)
	}
	return pieces
}

// forLaterFragments returns the header with only the options that ask to be copied.
func (ip datagram) forLaterFragments() datagram {
	const endOfOptions, noOperation, copied = 0, 1, 0x80
	header := slices.Clone(ip[:ipv4Length])
	for options := ip[ipv4Length:ip.headerLength()]; len(options) >= 2 && options[0] != endOfOptions; {
		length := 1
		if options[0] != noOperation {
			if length = int(options[1]); length < 2 || length > len(options) {
				break
			}
		}
		if options[0]&copied != 0 {
			header = append(header, options[:length]...)
		}
		options = options[length:]
	}
	for len(header)%4 != 0 {
		header = append(header, endOfOptions)
	}
	header[0] = 4<<4 | byte(len(header)/4)
	return header
}
