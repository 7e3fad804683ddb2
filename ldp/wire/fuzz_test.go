package wire_test

import (
	"errors"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/splice-mpls/splice/ldp/wire"
)

// FuzzDecode checks that any input either gets a status, or decodes to a
// message that survives being encoded and decoded again.
func FuzzDecode(f *testing.F) {
	for _, v := range vectors {
		f.Add(octets(f, v.encoded))
	}
	for _, bad := range malformed {
		f.Add(octets(f, bad.encoded))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if pdu, rest, err := wire.SplitPDU(data, wire.DefaultMaxPDULength); err == nil && pdu.Messages != nil && len(pdu.Messages)+len(rest)+10 != len(data) {
			t.Fatalf("a PDU of %d and a rest of %d came from %d bytes", len(pdu.Messages), len(rest), len(data))
		}
		var first, second wire.Message
		rest, err := first.Decode(data)
		problem, hasStatus := errors.AsType[*wire.Error](err)
		switch {
		case err != nil && !hasStatus:
			t.Fatalf("%v has no status", err)
		case (err == nil || !problem.Fatal) && len(rest) >= len(data):
			t.Fatal("a reader would make no progress")
		case err != nil:
			return
		}
		if _, err := second.Decode(first.Append(nil)); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(first, second, sameMessage); diff != "" {
			t.Fatal(diff)
		}
	})
}
