//go:build !linux && !windows && !cgo

package linecard

import (
	"fmt"
	"io"
	"runtime"
)

func openSerial(device string, _ int) (io.ReadWriteCloser, error) {
	return nil, fmt.Errorf("%q: serial lines need cgo on %s: build with CGO_ENABLED=1, or reach the card over TCP", device, runtime.GOOS)
}
