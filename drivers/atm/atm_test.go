package atm_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"slices"
	"testing"

	"github.com/splice-mpls/splice/drivers/atm"
	"github.com/splice-mpls/splice/hal/label"
)

var circuit = label.ATM(1, 33)

// Each HEC is from long division in Python's integers: the header, shifted by 8,
// modulo 0x107, exclusive-or 0x55.
func TestCellHeaders(t *testing.T) {
	payload := bytes.Repeat([]byte{0x6a}, atm.PayloadSize)
	for want, header := range map[string]atm.Header{
		"0000000055": {Circuit: label.ATM(0, 0)},
		"0000000152": {Circuit: label.ATM(0, 0), CLP: true},
		"000002007f": {Circuit: label.ATM(0, 32)},
		"00100212a3": {Circuit: circuit, PTI: atm.EndOfPacket},
		"abc1234785": {Circuit: label.ATM(0xabc, 0x1234), PTI: atm.EndOfPacket | atm.Congested, CLP: true},
		"ffffffff8b": {Circuit: label.ATM(0xfff, 0xffff), PTI: 7, CLP: true},
	} {
		cell := atm.AppendCell(nil, header, payload)
		if got := hex.EncodeToString(cell[:atm.HeaderSize]); got != want {
			t.Errorf("%+v is %s, want %s", header, got, want)
		}
		if got, body, err := atm.ParseCell(cell); err != nil || got != header || !bytes.Equal(body, payload) {
			t.Errorf("%s parses to %+v, %v", want, got, err)
		}
		for bit := range atm.HeaderSize * 8 {
			damaged := slices.Clone(cell)
			damaged[bit/8] ^= 1 << (bit % 8)
			if _, _, err := atm.ParseCell(damaged); !errors.Is(err, atm.ErrHEC) {
				t.Errorf("%s with bit %d flipped: %v", want, bit, err)
			}
		}
		for _, wrong := range [][]byte{nil, cell[:52], append(cell, 0)} {
			if _, _, err := atm.ParseCell(wrong); !errors.Is(err, atm.ErrCellSize) {
				t.Errorf("%d bytes: %v", len(wrong), err)
			}
		}
	}
}

// Each CRC is from zlib's crc32, with the bits of each byte and of the result reversed.
func TestTrailers(t *testing.T) {
	var counting []byte
	for i := range byte(40) {
		counting = append(counting, i+1)
	}
	for want, packet := range map[string][]byte{
		"00000028864d7f99": make([]byte, 40),
		"00000028c55e457a": bytes.Repeat([]byte{0xff}, 40),
		"00000028bf671ed0": counting,
		"0000000143bc32eb": []byte("x"),
		"000000295e5a8cc8": bytes.Repeat([]byte("x"), 41),
	} {
		cells := segment(t, packet)
		if got := hex.EncodeToString(cells[len(cells)-8:]); got != want {
			t.Errorf("the trailer is %s, want %s", got, want)
		}
	}
}

func segment(t *testing.T, packet []byte) []byte {
	t.Helper()
	cells, err := atm.Segment(circuit, packet)
	if err != nil {
		t.Fatal(err)
	}
	return cells
}

// reassemble returns what the last cell gives.
func reassemble(t *testing.T, r *atm.Reassembler, cells []byte) (packet []byte, err error) {
	t.Helper()
	for cell := range slices.Chunk(cells, atm.CellSize) {
		header, payload, bad := atm.ParseCell(cell)
		if bad != nil || header.Circuit != circuit {
			t.Fatalf("cell %x: %v", cell, bad)
		}
		packet, err = r.Add(header.PTI, payload)
	}
	return packet, err
}

func TestPacketSizes(t *testing.T) {
	for size, want := range map[int]int{1: 1, 40: 1, 41: 2, 88: 2, 89: 3, 1500: 32, 65535: 1366} {
		packet := bytes.Repeat([]byte{0xa5}, size)
		cells := segment(t, packet)
		got, err := reassemble(t, new(atm.Reassembler), cells)
		if len(cells) != want*atm.CellSize || err != nil || !bytes.Equal(got, packet) {
			t.Errorf("%d bytes took %d and came back as %d: %v", size, len(cells), len(got), err)
		}
	}
	for _, size := range []int{0, 65536} {
		if _, err := atm.Segment(circuit, make([]byte, size)); !errors.Is(err, atm.ErrPacketSize) {
			t.Errorf("%d bytes: %v", size, err)
		}
	}
}

func TestDamageCostsOnePacket(t *testing.T) {
	packet := bytes.Repeat([]byte("splice"), 20)
	cells := segment(t, packet)
	first, rest := cells[:atm.CellSize], cells[atm.CellSize:]
	flipped := slices.Clone(cells)
	flipped[10] ^= 1
	blank := func(pti atm.PTI) []byte {
		return atm.AppendCell(nil, atm.Header{Circuit: circuit, PTI: pti}, make([]byte, atm.PayloadSize))
	}
	for name, test := range map[string]struct {
		cells []byte
		want  error
	}{
		"a flipped bit": {flipped, atm.ErrCRC},
		"a lost cell":   {rest, atm.ErrLength},
		"an abort":      {slices.Concat(first, blank(atm.EndOfPacket)), atm.ErrLength},
		"too long":      {slices.Concat(bytes.Repeat(first, atm.MaxCells+1), cells), atm.ErrLength},
		"an OAM cell":   {slices.Concat(first, blank(atm.Management|atm.EndOfPacket), rest), nil},
	} {
		var r atm.Reassembler
		if _, err := reassemble(t, &r, test.cells); !errors.Is(err, test.want) {
			t.Errorf("%s: %v, want %v", name, err, test.want)
		}
		if got, err := reassemble(t, &r, cells); !bytes.Equal(got, packet) {
			t.Errorf("%s: the next packet is lost: %v", name, err)
		}
	}
}

func TestLLC(t *testing.T) {
	for ip, want := range map[byte]string{0x45: "aaaa03000000080045", 0x60: "aaaa0300000086dd60"} {
		payload := atm.AppendLLC(nil, []byte{ip})
		if got, ok := atm.CutLLC(payload); hex.EncodeToString(payload) != want || !ok || !bytes.Equal(got, []byte{ip}) {
			t.Errorf("%x holds %x, want %s", payload, got, want)
		}
	}
	if _, ok := atm.CutLLC([]byte("\xaa\xaa\x03\x00\x00\x00\x08\x06")); ok {
		t.Error("ARP was taken for IP")
	}
}

func FuzzParseCell(f *testing.F) {
	f.Add(atm.AppendCell(nil, atm.Header{Circuit: circuit}, make([]byte, atm.PayloadSize)))
	f.Fuzz(func(t *testing.T, cell []byte) {
		if header, payload, err := atm.ParseCell(cell); err == nil && !bytes.Equal(atm.AppendCell(nil, header, payload), cell) {
			t.Errorf("%+v does not encode to %x", header, cell)
		}
	})
}

func FuzzAAL5(f *testing.F) {
	f.Add(append([]byte{1}, make([]byte, atm.PayloadSize)...), []byte("packet"))
	f.Fuzz(func(t *testing.T, noise, packet []byte) {
		var r atm.Reassembler
		for chunk := range slices.Chunk(noise, 1+atm.PayloadSize) {
			if got, err := r.Add(atm.PTI(chunk[0]&7), chunk[1:]); len(got) > len(noise) || (got != nil && err != nil) {
				t.Fatalf("noise gave %x, %v", got, err)
			}
		}
		_, _ = r.Add(atm.EndOfPacket, make([]byte, atm.PayloadSize)) // ends whatever the noise began
		if cells, err := atm.Segment(circuit, packet); err == nil {
			if got, err := reassemble(t, &r, cells); !bytes.Equal(got, packet) {
				t.Errorf("got %x, %v", got, err)
			}
		}
	})
}
