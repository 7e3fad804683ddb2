package wire

import "time"

// RestartParameters are an FT Session TLV as RFC 3478 uses it.
type RestartParameters struct {
	// Reconnect is how long the sender asks to be waited for. Zero says that it
	// will help others, but cannot itself keep forwarding.
	Reconnect time.Duration
	// Recovery is how much longer it keeps the forwarding state that it has
	// preserved. Zero says that it has none.
	Recovery time.Duration
}

// learnBit is the L flag. Without it, the TLV is for RFC 3479's fault tolerance.
const learnBit = 1

func decodeRestart(b []byte) *RestartParameters {
	if be.Uint16(b)&learnBit == 0 {
		return nil
	}
	return &RestartParameters{time.Duration(be.Uint32(b[4:])) * time.Millisecond, time.Duration(be.Uint32(b[8:])) * time.Millisecond}
}

func (r *RestartParameters) append(b []byte) []byte {
	start := len(b)
	b = be.AppendUint32(open(b, uint16(tlvFTSession)|uBit), learnBit<<16)
	b = be.AppendUint32(be.AppendUint32(b, uint32(r.Reconnect.Milliseconds())), uint32(r.Recovery.Milliseconds()))
	return closeLength(b, start)
}
