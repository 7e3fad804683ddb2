package journal

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/splice-mpls/splice/controller/internal/statefile"
	"github.com/splice-mpls/splice/ldp"
)

// The file is a line with the format version, and then frames: a length, that
// length's complement and a CRC-32, in 32 bits each, before some records.
const (
	header          = "splice bindings %d\n"
	formatVersion   = 1
	frameHead       = 12
	recordsPerFrame = 1024
	longestFrame    = 16 << 20
)

var (
	be         = binary.BigEndian
	errDamaged = errors.New("the journal is damaged")
)

func appendHeader(b []byte) []byte { return fmt.Appendf(b, header, formatVersion) }

func appendFrames(b []byte, intents []ldp.Intent) []byte {
	for some := range slices.Chunk(intents, recordsPerFrame) {
		start := len(b)
		b = append(b, make([]byte, frameHead)...)
		for _, intent := range some {
			b = appendRecord(b, intent)
		}
		head, body := b[start:], b[start+frameHead:]
		be.PutUint32(head, uint32(len(body)))
		be.PutUint32(head[4:], ^uint32(len(body)))
		be.PutUint32(head[8:], crc32.ChecksumIEEE(body))
	}
	return b
}

// load returns the latest intent of each entry that has not been removed.
func load(path string) ([]ldp.Intent, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, unusable(err)
	}
	defer file.Close()
	in := bufio.NewReader(file)
	line, _ := in.ReadSlice('\n')
	var version int
	switch _, err := fmt.Sscanf(string(line), header, &version); {
	case err != nil || version < 1:
		return nil, errDamaged
	case version > formatVersion:
		return nil, statefile.TooNew(path, version, formatVersion)
	}
	return replay(in)
}

func replay(in io.Reader) (entries []ldp.Intent, err error) {
	position := map[ldp.Match]int{}
	for {
		body, err := readFrame(in)
		// A crash can cut the last frame short. No device had been told of it.
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return slices.DeleteFunc(entries, func(entry ldp.Intent) bool { return entry.Remove }), nil
		} else if err != nil {
			return nil, err
		}
		for records := (reader{rest: body}); len(records.rest) > 0; {
			intent := records.record()
			if records.failed {
				return nil, errDamaged
			}
			if i, known := position[intent.Match.Entry()]; known {
				entries[i] = intent
			} else {
				position[intent.Match.Entry()], entries = len(entries), append(entries, intent)
			}
		}
	}
}

func readFrame(in io.Reader) ([]byte, error) {
	var head [frameHead]byte
	if _, err := io.ReadFull(in, head[:]); err != nil {
		return nil, err
	}
	length := be.Uint32(head[:])
	if length > longestFrame || length != ^be.Uint32(head[4:]) {
		return nil, errDamaged
	}
	body := make([]byte, length)
	if _, err := io.ReadFull(in, body); err != nil {
		return nil, err
	}
	if crc32.ChecksumIEEE(body) != be.Uint32(head[8:]) {
		return nil, errDamaged
	}
	return body, nil
}
