package wire

// SessionParameters are what an Initialization proposes (section 3.5.3).
type SessionParameters struct {
	Version         uint16
	KeepAliveTime   uint16 // seconds
	OnDemand        bool
	LoopDetection   bool
	PathVectorLimit uint8
	MaxPDULength    uint16 // 255 or less means the default
	Receiver        ID
}

const (
	onDemandBit      = 0x80
	loopDetectionBit = 0x40
)

// PDULimit returns the longest PDU that the parameters propose.
func (s *SessionParameters) PDULimit() int {
	if s.MaxPDULength <= 255 {
		return DefaultMaxPDULength
	}
	return int(s.MaxPDULength)
}

func (s *SessionParameters) decode(b []byte) {
	s.Version, s.KeepAliveTime = be.Uint16(b), be.Uint16(b[2:])
	s.OnDemand, s.LoopDetection = b[4]&onDemandBit != 0, b[4]&loopDetectionBit != 0
	s.PathVectorLimit, s.MaxPDULength = b[5], be.Uint16(b[6:])
	s.Receiver = decodeID(b[8:])
}

func (s *SessionParameters) append(b []byte) []byte {
	start := len(b)
	b = be.AppendUint16(open(b, uint16(tlvSession)), s.Version)
	b = be.AppendUint16(b, s.KeepAliveTime)
	b = append(b, bit[uint8](s.OnDemand, onDemandBit)|bit[uint8](s.LoopDetection, loopDetectionBit), s.PathVectorLimit)
	return closeLength(appendID(be.AppendUint16(b, s.MaxPDULength), s.Receiver), start)
}
