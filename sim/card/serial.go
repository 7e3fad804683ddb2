package card

import (
	"io"
	"math/rand/v2"
	"sync"
	"time"
)

const (
	bitsPerByte  = 10   // a start bit, eight of data and a stop bit
	serialBuffer = 4096 // how far a writer may run ahead of the reader
	serialFIFO   = 16   // how many bytes of a burst arrive before the reader wakes
)

// SerialConfig describes a serial line. The zero value is fast and clean.
type SerialConfig struct {
	Baud  int     // if not zero, paces each direction
	Noise float64 // the chance that a byte is lost or has a bit flipped
	Seed  uint64  // decides which bytes the noise hits
}

// SerialLine is a serial cable in memory. Its methods are safe for concurrent use.
type SerialLine struct {
	mu        sync.Mutex
	changed   chan struct{} // closed and replaced whenever a waiter may go on
	byteTime  time.Duration
	noise     float64
	unplugged bool

	toCard, toController wire
}

// wire is one direction of a line.
type wire struct {
	reader *serialEnd // nil while that end is closed
	bytes  []byte     // written and not yet read
	idleAt time.Time  // when the last of them has arrived
	random *rand.Rand
}

// NewSerialLine returns a line that is plugged in, with both ends closed.
func NewSerialLine(config SerialConfig) *SerialLine {
	l := &SerialLine{changed: make(chan struct{}), noise: config.Noise}
	if config.Baud > 0 {
		l.byteTime = bitsPerByte * time.Second / time.Duration(config.Baud)
	}
	l.toCard.random = rand.New(rand.NewPCG(config.Seed, 0))
	l.toController.random = rand.New(rand.NewPCG(config.Seed, 1))
	return l
}

// CardEnd opens the card's end, closing it first if it is open. Closing an end
// interrupts its reads and writes. The other end never learns of it, and what
// it writes meanwhile is lost.
func (l *SerialLine) CardEnd() io.ReadWriteCloser { return l.open(&l.toCard, &l.toController) }

// ControllerEnd is like [SerialLine.CardEnd], for the other end.
func (l *SerialLine) ControllerEnd() io.ReadWriteCloser { return l.open(&l.toController, &l.toCard) }

func (l *SerialLine) open(in, out *wire) *serialEnd {
	end := &serialEnd{l, in, out}
	l.change(func() { in.reader, in.bytes = end, nil })
	return end
}

// Unplug silently loses the bytes under way, and all others until Plug.
func (l *SerialLine) Unplug() {
	l.change(func() { l.unplugged, l.toCard.bytes, l.toController.bytes = true, nil, nil })
}

// Plug undoes Unplug.
func (l *SerialLine) Plug() { l.change(func() { l.unplugged = false }) }

// SetNoise changes [SerialConfig.Noise].
func (l *SerialLine) SetNoise(chance float64) { l.change(func() { l.noise = chance }) }

func (l *SerialLine) change(apply func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	apply()
	l.wake()
}

func (l *SerialLine) wake() {
	close(l.changed)
	l.changed = make(chan struct{})
}

// wait gives up the lock until the line changes or timeout, which may be nil, fires.
func (l *SerialLine) wait(timeout <-chan time.Time) {
	changed := l.changed
	l.mu.Unlock()
	defer l.mu.Lock()
	select {
	case <-changed:
	case <-timeout:
	}
}

func (l *SerialLine) put(w *wire, data []byte) {
	if l.unplugged || w.reader == nil {
		return
	}
	if now := time.Now(); len(w.bytes) == 0 || w.idleAt.Before(now) {
		w.idleAt = now
	}
	for _, b := range data {
		if l.noise > 0 && w.random.Float64() < l.noise {
			if w.random.IntN(2) == 0 {
				continue
			}
			b ^= 1 << w.random.IntN(8)
		}
		w.bytes = append(w.bytes, b)
		w.idleAt = w.idleAt.Add(l.byteTime)
	}
	l.wake()
}

// underWay returns how many of a wire's bytes have yet to arrive. It counts
// back from the last, so a reader that wakes late does not slow the line.
func (l *SerialLine) underWay(w *wire) int {
	left := time.Until(w.idleAt)
	if left <= 0 || l.byteTime == 0 {
		return 0
	}
	return min(len(w.bytes), int((left+l.byteTime-1)/l.byteTime))
}

type serialEnd struct {
	line    *SerialLine
	in, out *wire
}

func (e *serialEnd) isOpen() bool { return e.in.reader == e }

func (e *serialEnd) Read(buffer []byte) (int, error) {
	l, w := e.line, e.in
	l.mu.Lock()
	defer l.mu.Unlock()
	for e.isOpen() {
		switch underWay := l.underWay(w); {
		case underWay < len(w.bytes):
			size := copy(buffer, w.bytes[:len(w.bytes)-underWay])
			w.bytes = w.bytes[size:]
			l.wake()
			return size, nil
		case underWay > 0:
			later := time.Duration(max(0, underWay-serialFIFO)) * l.byteTime
			l.wait(time.After(time.Until(w.idleAt) - later))
		default:
			l.wait(nil)
		}
	}
	return 0, io.ErrClosedPipe
}

func (e *serialEnd) Write(data []byte) (written int, err error) {
	l := e.line
	l.mu.Lock()
	defer l.mu.Unlock()
	for e.isOpen() {
		switch size := min(len(data)-written, serialBuffer-len(e.out.bytes)); {
		case written == len(data):
			return written, nil
		case size == 0:
			l.wait(nil)
		default:
			l.put(e.out, data[written:written+size])
			written += size
		}
	}
	return written, io.ErrClosedPipe
}

func (e *serialEnd) Close() error {
	e.line.change(func() {
		if e.isOpen() {
			e.in.reader, e.in.bytes = nil, nil
		}
	})
	return nil
}
