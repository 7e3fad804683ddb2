package wire

import (
	"bytes"
	"net/netip"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/splice-mpls/splice/hal/label"
)

var plainMessages = rapid.Custom(func(t *rapid.T) Message {
	address := netip.AddrFrom4([4]byte(rapid.SliceOfN(rapid.Byte(), 4, 4).Draw(t, "address")))
	return Message{
		Type:  rapid.SampledFrom([]MessageType{LabelMapping, LabelWithdraw, LabelRelease}).Draw(t, "type"),
		ID:    MessageID(rapid.Uint32().Draw(t, "id")),
		FEC:   FEC{Prefixes: []netip.Prefix{netip.PrefixFrom(address, rapid.IntRange(0, 32).Draw(t, "bits"))}},
		Label: Label{Value: label.Generic(rapid.Uint32().Draw(t, "label"))},
	}
})

func TestPlainEncodingIsTheLongWays(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		short, long := Packer{MaxLength: 256}, Packer{MaxLength: 256}
		for _, m := range rapid.SliceOfN(plainMessages, 1, 50).Draw(t, "messages") {
			short.AddPlain(m.Type, m.ID, m.FEC.Prefixes[0], m.Label.Value)
			long.Add(&m)
		}
		if !bytes.Equal(short.buf, long.buf) {
			t.Fatalf("got %x, want %x", short.buf, long.buf)
		}
	})
}

func TestPlainDecodingIsTheLongWays(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := plainMessages.Draw(t, "message")
		sound := m.Append(nil)
		for bit := -1; bit < 8*len(sound); bit++ { // as it is, and then with each bit wrong
			b := bytes.Clone(sound)
			if bit >= 0 {
				b[bit/8] ^= 1 << (bit % 8)
			}
			var short, long Message
			length := short.decodePlain(b)
			rest, err := long.decodeAny(b)
			if bit < 0 && length == 0 || length > 0 && (err != nil || len(rest) != len(b)-length || !reflect.DeepEqual(short, long)) {
				t.Fatalf("%x is %+v in %d bytes, and the long way %+v, %v", b, short, length, long, err)
			}
		}
	})
}
