package gsmp

import (
	"bufio"
	"bytes"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func readAll(framing Framing, stream []byte) (messages [][]byte, err error) {
	for r := bufio.NewReader(iotest.OneByteReader(bytes.NewReader(stream))); ; {
		message, err := framing.Read(r)
		if err != nil {
			return messages, err
		}
		messages = append(messages, message)
	}
}

// The FCS values are those of Python's binascii.crc_hqx from 0xffff, with the
// bits of its input and output reversed and the result inverted.
func TestFrames(t *testing.T) {
	if got := ^updateFCS(initialFCS, []byte("123456789")); got != 0x906e {
		t.Errorf("the check value is %#x", got)
	}
	for _, c := range []struct {
		framing        Framing
		message, frame string
	}{
		{HDLC{}, "", "7e ff03880c 085e 7e"},
		{HDLC{}, "313233343536373839", "7e ff03880c 313233343536373839 20e1 7e"},
		{HDLC{}, "7e7d0011", "7e ff03880c 7d5e 7d5d 0011 5600 7e"},
		{HDLC{}, "22", "7e ff03880c 22 7d5e 7d5e 7e"},
		{TCP{}, "7e0102", "880c 0003 7e0102"},
	} {
		if got := c.framing.Append(nil, fromHex(c.message)); !bytes.Equal(got, fromHex(c.frame)) {
			t.Errorf("%s is framed as %x, want %s", c.message, got, c.frame)
		}
		if got, _ := readAll(c.framing, fromHex(c.frame)); len(got) != 1 || !bytes.Equal(got[0], fromHex(c.message)) {
			t.Errorf("%s is read as %x", c.frame, got)
		}
	}
}

func TestHDLCPassesOverDamage(t *testing.T) {
	good := HDLC{}.Append(nil, []byte("good"))
	frame := HDLC{}.Append(nil, []byte("damaged"))
	damaged := [][]byte{HDLC{}.Append(nil, make([]byte, longestFrame)), append(slices.Clone(frame[:len(frame)-1]), hdlcEscape, hdlcFlag)}
	for bit := range 8 * len(frame) {
		flipped := slices.Clone(frame)
		flipped[bit/8] ^= 1 << (bit % 8)
		damaged = append(damaged, flipped)
	}
	for _, bad := range damaged {
		if got, _ := readAll(HDLC{}, slices.Concat(bad, good)); len(got) != 1 || string(got[0]) != "good" {
			t.Errorf("after %.32x came %q", bad, got)
		}
	}
}

func TestTCPNamesAStranger(t *testing.T) {
	if _, err := readAll(TCP{}, []byte("SSH-2.0-x\r\n")); !strings.Contains(err.Error(), "does not speak GSMP") {
		t.Errorf("got %v", err)
	}
}

// Whatever came before, the next whole frame is read.
func FuzzHDLC(f *testing.F) {
	f.Add(fromHex("7e ff03880c 085e 7e 7d"), fromHex("7e7d00"))
	f.Fuzz(func(t *testing.T, noise, message []byte) {
		message = message[:min(len(message), MaxMessage)]
		got, _ := readAll(HDLC{}, HDLC{}.Append(slices.Clone(noise), message))
		if len(got) == 0 || !bytes.Equal(got[len(got)-1], message) {
			t.Fatalf("read %x, want %x last", got, message)
		}
	})
}

// The messages read are exactly those at the start of the stream.
func FuzzTCP(f *testing.F) {
	f.Add(fromHex("880c0001 aa 880c0000 880cffff 00"))
	f.Fuzz(func(t *testing.T, stream []byte) {
		messages, _ := readAll(TCP{}, stream)
		var again []byte
		for _, message := range messages {
			again = TCP{}.Append(again, message)
		}
		if !bytes.HasPrefix(stream, again) {
			t.Fatalf("read %x", messages)
		}
	})
}
