// Package capture writes a lab's links to files for Wireshark.
package capture

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/splice-mpls/splice/sim/lab"
	"github.com/splice-mpls/splice/sim/topology"
)

// Folder is a pcapng file for each link. It is not safe for concurrent use.
type Folder struct {
	files   map[*topology.Link]linkFile
	packets lab.Reassembler
	failure error // the first; nothing is written after it
}

// linkFile has an interface for each direction, named after the sender.
type linkFile struct {
	file   *os.File
	writer *pcapgo.NgWriter
}

// Create makes the folder if need be, and in it files such as link2-r1-r2.pcapng.
func Create(dir string, network *topology.Topology) (*Folder, error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, err
	}
	f := &Folder{files: map[*topology.Link]linkFile{}}
	for i, link := range network.Links {
		name := fmt.Sprintf("link%d-%s-%s.pcapng", i+1, link.Ends[0].Node.Name, link.Ends[1].Node.Name)
		file, err := os.Create(filepath.Join(dir, name))
		if err != nil {
			return nil, errors.Join(err, f.Close())
		}
		writer, err := begin(file, link)
		f.files[link] = linkFile{file, writer}
		if err != nil {
			return nil, errors.Join(err, f.Close())
		}
	}
	return f, nil
}

func begin(file *os.File, link *topology.Link) (*pcapgo.NgWriter, error) {
	sender := func(end *topology.End) pcapgo.NgInterface {
		return pcapgo.NgInterface{Name: fmt.Sprintf("%s:%s", end.Node.Name, end.Interface), LinkType: linkTypes[link.Kind]}
	}
	writer, err := pcapgo.NewNgWriterInterface(file, sender(link.Ends[0]), pcapgo.NgWriterOptions{
		SectionInfo: pcapgo.NgSectionInfo{Application: "splicesim"},
	})
	if err != nil {
		return nil, err
	}
	if _, err := writer.AddInterface(sender(link.Ends[1])); err != nil {
		return nil, err
	}
	return writer, writer.Flush()
}

// Add takes what [lab.Options.Observe] sees. Each packet is in its file at once,
// so that the file can be read while the lab runs.
func (f *Folder) Add(frame lab.Frame) {
	packet, whole := f.packets.Add(frame)
	if !whole || f.failure != nil {
		return
	}
	link, data := frame.From.Link, record(frame, packet)
	writer := f.files[link].writer
	info := gopacket.CaptureInfo{
		Timestamp: frame.Time, CaptureLength: len(data), Length: len(data),
		InterfaceIndex: slices.Index(link.Ends[:], frame.From),
	}
	f.failure = cmp.Or(writer.WritePacket(info, data), writer.Flush())
}

// Close ends the files, and says if one is not complete.
func (f *Folder) Close() error {
	err := f.failure
	for _, link := range f.files {
		err = cmp.Or(err, link.file.Close())
	}
	return err
}
