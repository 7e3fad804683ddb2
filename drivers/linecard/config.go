package linecard

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/splice-mpls/splice/drivers/gsmp"
)

// DefaultBaud is the speed of a serial line whose [Config] gives none.
const DefaultBaud = 115200

// Config says how to reach a card.
type Config struct {
	Serial   string // the serial device of the control line
	Baud     int
	Address  string // host:port for GSMP over TCP, instead of Serial
	HostPort string // UDP host:port; without a host port, no packets pass

	// OpenLine, instead of Serial or Address, opens a line that is framed as a
	// serial one. Its Close must end a blocked Read or Write.
	OpenLine func(context.Context) (io.ReadWriteCloser, error)
	// OpenHostPort, instead of HostPort, opens a connection that carries datagrams.
	OpenHostPort func(context.Context) (net.Conn, error)
}

func (c Config) validate() error {
	switch {
	case c.Serial == "" && c.Address == "" && c.OpenLine == nil:
		return errors.New("the card has no control line: give a serial device or a TCP address")
	case c.Serial != "" && c.Address != "", c.OpenLine != nil && c.Serial+c.Address != "":
		return errors.New("the card has two control lines: give a serial device or a TCP address, not both")
	case c.OpenHostPort != nil && c.HostPort != "":
		return errors.New("the card has two host ports: give HostPort or OpenHostPort, not both")
	case c.Baud < 0:
		return fmt.Errorf("a line cannot run at %d baud: give its speed, such as %d", c.Baud, DefaultBaud)
	}
	for _, address := range []string{c.Address, c.HostPort} {
		if _, port, err := net.SplitHostPort(address); address != "" && (err != nil || port == "") {
			return fmt.Errorf("the card's address %q has the wrong form: write host:port", address)
		}
	}
	return nil
}

func (c Config) baud() int { return cmp.Or(c.Baud, DefaultBaud) }

// patience is how long a card may say nothing before a request counts as lost.
func (c Config) patience() time.Duration {
	if c.Address != "" {
		return time.Second
	}
	const thinking, bitsPerByte = 200 * time.Millisecond, 10
	return thinking + 2*gsmp.MaxMessage*bitsPerByte*time.Second/time.Duration(c.baud())
}

func (c Config) openLine(ctx context.Context) (io.ReadWriteCloser, gsmp.Framing, error) {
	switch {
	case c.OpenLine != nil:
		line, err := c.OpenLine(ctx)
		return line, gsmp.HDLC{}, err
	case c.Address != "":
		line, err := dial(ctx, "tcp", c.Address)
		return line, gsmp.TCP{}, err
	default:
		line, err := openSerial(c.Serial, c.baud())
		return line, gsmp.HDLC{}, err
	}
}

func (c Config) hasHostPort() bool { return c.HostPort != "" || c.OpenHostPort != nil }

func (c Config) openHostPort(ctx context.Context) (net.Conn, error) {
	if c.OpenHostPort != nil {
		return c.OpenHostPort(ctx)
	}
	return dial(ctx, "udp", c.HostPort)
}

func dial(ctx context.Context, network, address string) (net.Conn, error) {
	return (&net.Dialer{Timeout: adjacencyTimeout}).DialContext(ctx, network, address)
}
