//go:build linux || windows || cgo

package linecard

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"time"

	"github.com/tarm/serial"
)

// serialPoll is how long one read of the device may block, and so delay Close.
const serialPoll = 100 * time.Millisecond

// serialLine gives a serial port, whose system calls block, a Close that ends them.
type serialLine struct {
	*serial.Port
	closed atomic.Bool
}

func openSerial(device string, baud int) (io.ReadWriteCloser, error) {
	port, err := serial.OpenPort(&serial.Config{Name: device, Baud: baud, ReadTimeout: serialPoll})
	if err != nil {
		return nil, fmt.Errorf("%q at %d baud: %w", device, baud, err)
	}
	return &serialLine{Port: port}, nil
}

func (l *serialLine) Read(buffer []byte) (int, error) {
	for !l.closed.Load() {
		start := time.Now()
		size, err := l.Port.Read(buffer)
		// A timeout and a device that has gone both read as the end of the file,
		// but the second does so at once.
		timedOut := size == 0 && (err == nil || errors.Is(err, io.EOF)) && time.Since(start) > serialPoll/2
		if !timedOut {
			return size, err
		}
	}
	return 0, os.ErrClosed
}

func (l *serialLine) Close() error {
	l.closed.Store(true)
	return errors.Join(l.Flush(), l.Port.Close()) // the flush frees a blocked write
}
