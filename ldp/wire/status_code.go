package wire

import "fmt"

// StatusCode is the Status Data of a Status TLV.
type StatusCode uint32

// The status codes of section 3.9, RFC 5561, RFC 5919 and RFC 7552.
const (
	Success                   StatusCode = 0x00
	BadLDPIdentifier          StatusCode = 0x01
	BadProtocolVersion        StatusCode = 0x02
	BadPDULength              StatusCode = 0x03
	UnknownMessageType        StatusCode = 0x04
	BadMessageLength          StatusCode = 0x05
	UnknownTLV                StatusCode = 0x06
	BadTLVLength              StatusCode = 0x07
	MalformedTLVValue         StatusCode = 0x08
	HoldTimerExpired          StatusCode = 0x09
	Shutdown                  StatusCode = 0x0A
	LoopDetected              StatusCode = 0x0B
	UnknownFEC                StatusCode = 0x0C
	NoRoute                   StatusCode = 0x0D
	NoLabelResources          StatusCode = 0x0E
	LabelResourcesAvailable   StatusCode = 0x0F
	RejectedNoHello           StatusCode = 0x10
	RejectedAdvertisementMode StatusCode = 0x11
	RejectedMaxPDULength      StatusCode = 0x12
	RejectedLabelRange        StatusCode = 0x13
	KeepAliveTimerExpired     StatusCode = 0x14
	LabelRequestAborted       StatusCode = 0x15
	MissingMessageParameters  StatusCode = 0x16
	UnsupportedAddressFamily  StatusCode = 0x17
	RejectedKeepAliveTime     StatusCode = 0x18
	InternalError             StatusCode = 0x19
	UnsupportedCapability     StatusCode = 0x2E
	EndOfLIB                  StatusCode = 0x2F
	TransportMismatch         StatusCode = 0x32
	DualStackNoncompliance    StatusCode = 0x33
)

const fatal, advisory = true, false

var statusCodes = map[StatusCode]struct {
	name  string
	fatal bool
}{
	Success:                   {"success", advisory},
	BadLDPIdentifier:          {"bad-ldp-identifier", fatal},
	BadProtocolVersion:        {"bad-protocol-version", fatal},
	BadPDULength:              {"bad-pdu-length", fatal},
	UnknownMessageType:        {"unknown-message-type", advisory},
	BadMessageLength:          {"bad-message-length", fatal},
	UnknownTLV:                {"unknown-tlv", advisory},
	BadTLVLength:              {"bad-tlv-length", fatal},
	MalformedTLVValue:         {"malformed-tlv-value", fatal},
	HoldTimerExpired:          {"hold-timer-expired", fatal},
	Shutdown:                  {"shutdown", fatal},
	LoopDetected:              {"loop-detected", advisory},
	UnknownFEC:                {"unknown-fec", advisory},
	NoRoute:                   {"no-route", advisory},
	NoLabelResources:          {"no-label-resources", advisory},
	LabelResourcesAvailable:   {"label-resources-available", advisory},
	RejectedNoHello:           {"rejected-no-hello", fatal},
	RejectedAdvertisementMode: {"rejected-advertisement-mode", fatal},
	RejectedMaxPDULength:      {"rejected-max-pdu-length", fatal},
	RejectedLabelRange:        {"rejected-label-range", fatal},
	KeepAliveTimerExpired:     {"keepalive-timer-expired", fatal},
	LabelRequestAborted:       {"label-request-aborted", advisory},
	MissingMessageParameters:  {"missing-message-parameters", advisory},
	UnsupportedAddressFamily:  {"unsupported-address-family", advisory},
	RejectedKeepAliveTime:     {"rejected-keepalive-time", fatal},
	InternalError:             {"internal-error", fatal},
	UnsupportedCapability:     {"unsupported-capability", advisory},
	EndOfLIB:                  {"end-of-lib", advisory},
	TransportMismatch:         {"transport-connection-mismatch", fatal},
	DualStackNoncompliance:    {"dual-stack-noncompliance", fatal},
}

// Fatal reports whether the code's E bit must be set.
func (c StatusCode) Fatal() bool { return statusCodes[c].fatal }

func (c StatusCode) String() string {
	if known, ok := statusCodes[c]; ok {
		return known.name
	}
	return fmt.Sprintf("status-%#08x", uint32(c))
}
