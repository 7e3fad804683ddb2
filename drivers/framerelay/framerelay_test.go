package framerelay_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/splice-mpls/splice/drivers/framerelay"
	"github.com/splice-mpls/splice/hal/label"
)

// The bytes follow the figures of RFC 3034 section 4. tshark decodes them to the same DLCIs and flags.
var addresses = map[string]framerelay.Address{
	"\x04\x01":         {DLCI: label.DLCI(16)},
	"\xfc\xf1":         {DLCI: label.DLCI(1023)},
	"\x1a\x41":         {DLCI: label.DLCI(100), Flags: framerelay.Response},
	"\x18\x43":         {DLCI: label.DLCI(100), Flags: framerelay.DiscardEligible},
	"\x18\x45":         {DLCI: label.DLCI(100), Flags: framerelay.BECN},
	"\x18\x49":         {DLCI: label.DLCI(100), Flags: framerelay.FECN},
	"\x00\x00\x00\x41": {DLCI: label.DLCI(16), Wide: true},
	"\x00\x80\x8a\xc1": {DLCI: label.DLCI(70000), Wide: true},
	"\xfc\xf0\xfe\xfd": {DLCI: label.DLCI(label.MaxDLCI23), Wide: true},
}

func TestAddresses(t *testing.T) {
	for wire, address := range addresses {
		if got := framerelay.AppendAddress(nil, address); string(got) != wire {
			t.Errorf("%+v is %x, want %x", address, got, wire)
		}
		if got, payload, err := framerelay.ParseFrame([]byte(wire + "data")); got != address || string(payload) != "data" {
			t.Errorf("%x parses to %+v, %q, %v", wire, got, payload, err)
		}
	}
	for name, wire := range map[string]string{
		"nothing": "", "one byte": "\x05\x01", "three bytes": "\x04\x00\x01\x01", "cut short": "\x04\x00\x00",
		"five bytes": "\x04\x00\x00\x00\x01", "a 17-bit DLCI": "\x04\x00\x00\x03",
	} {
		if _, _, err := framerelay.ParseFrame([]byte(wire)); !errors.Is(err, framerelay.ErrAddress) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestNLPID(t *testing.T) {
	for ip, want := range map[string]string{"\x45": "\x03\xcc\x45", "\x60": "\x03\x8e\x60"} {
		if got := framerelay.AppendNLPID(nil, []byte(ip)); string(got) != want {
			t.Errorf("got %x, want %x", got, want)
		}
	}
	for header, isIP := range map[string]bool{
		"\x03\xcc": true, "\x03\x8e": true, "\x03\x00\x80\x00\x00\x00\x08\x00": true,
		"\x03\x08": false, "\x03\x00\x80\x00\x00\x00\x08\x06": false,
	} {
		if ip, ok := framerelay.CutNLPID([]byte(header + "ip")); ok != isIP || (ok && string(ip) != "ip") {
			t.Errorf("%x: %q, %v", header, ip, ok)
		}
	}
}

func FuzzParseFrame(f *testing.F) {
	for wire := range addresses {
		f.Add([]byte(wire + "\x03\xcc\x45"))
	}
	f.Fuzz(func(t *testing.T, frame []byte) {
		address, payload, err := framerelay.ParseFrame(frame)
		if err == nil && !bytes.Equal(append(framerelay.AppendAddress(nil, address), payload...), frame) {
			t.Errorf("%+v does not encode to %x", address, frame)
		}
		if ip, _ := framerelay.CutNLPID(payload); !bytes.HasSuffix(frame, ip) {
			t.Errorf("%x is not the end of %x", ip, frame)
		}
	})
}
