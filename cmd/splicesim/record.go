package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/splice-mpls/splice/cmd/internal/table"
	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/picture"
	"github.com/splice-mpls/splice/sim/topology"
)

const probePatience = 10 * time.Second

// records name what a lab is to leave behind. Either may be empty.
type records struct{ pcap, svg string }

// check finds a path that cannot be written before the lab takes time to start.
func (r records) check() error {
	if r.svg == "" {
		return nil
	}
	file, err := os.OpenFile(r.svg, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return fmt.Errorf("--svg: %w; name a file in a folder that you can write to", err)
	}
	return file.Close()
}

// take sends a packet from the first host to the last, for the captures and
// the picture to show, and draws the picture.
func (r records) take(ctx context.Context, out io.Writer, running *lab.Lab, labFile string) (err error) {
	if r == (records{}) {
		return nil
	}
	drawing := picture.Picture{Title: filepath.Base(labFile), Network: running.Topology()}
	if hosts := running.Topology().OfKind(topology.Host); len(hosts) > 1 {
		from, to := hosts[0].Name, hosts[len(hosts)-1].Name
		probing, cancel := context.WithTimeout(ctx, probePatience)
		defer cancel()
		if drawing.Path, err = running.Trace(probing, from, to, 0); err != nil {
			fmt.Fprintf(out, "There is no path to show: %s.\n", table.Escape(err.Error()))
		} else {
			drawing.Title += fmt.Sprintf(": a packet from %s to %s", from, to)
			fmt.Fprintf(out, "A packet went %v.\n", drawing.Path)
		}
	}
	if r.pcap != "" {
		fmt.Fprintf(out, "Each link is being captured in %s.\n", table.Escape(r.pcap))
	}
	if r.svg == "" {
		return nil
	}
	if drawing.Notes, err = picture.Negotiated(ctx, running); err != nil {
		return err
	}
	if err := os.WriteFile(r.svg, drawing.SVG(), 0o666); err != nil {
		return err
	}
	fmt.Fprintf(out, "The picture is in %s.\n", table.Escape(r.svg))
	return nil
}
