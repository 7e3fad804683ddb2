package ranges

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/splice-mpls/splice/controller/config"
	"github.com/splice-mpls/splice/controller/internal/statefile"
	"github.com/splice-mpls/splice/hal/label"
	"github.com/splice-mpls/splice/ldp"
)

// formatVersion is that of the stored file, which docs/ranges.md describes.
// Every later release must go on reading it.
const formatVersion = 1

const (
	fileName = "ranges.json"
	maxBytes = 16 << 20
)

type storedFile struct {
	Version    int       `json:"version"`
	Interfaces overrides `json:"interfaces"`
}

type overrides map[ldp.InterfaceName]override

// override is what the operator has changed on one interface. What it leaves
// out goes on following the configuration file.
type override struct {
	Ranges         []storedRange         `json:"ranges,omitempty"`
	Directionality config.Directionality `json:"directionality,omitempty"`
	Merge          config.Merge          `json:"merge,omitempty"`
}

// storedRange has the first and last of each field that its kind has.
type storedRange struct {
	VPI  *[2]uint32 `json:"vpi,omitempty"`
	VCI  *[2]uint32 `json:"vci,omitempty"`
	DLCI *[2]uint32 `json:"dlci,omitempty"`
}

func storedRanges(set label.Set) (stored []storedRange) {
	pair := func(s *config.Span) *[2]uint32 {
		if s == nil {
			return nil
		}
		return &[2]uint32{s.Min, s.Max}
	}
	for _, r := range set.Ranges() {
		written := config.RangeOf(r)
		stored = append(stored, storedRange{pair(written.VPI), pair(written.VCI), pair(written.DLCI)})
	}
	return stored
}

func (s storedRange) written() config.Range {
	span := func(pair *[2]uint32) *config.Span {
		if pair == nil {
			return nil
		}
		return &config.Span{Min: pair[0], Max: pair[1]}
	}
	return config.Range{VPI: span(s.VPI), VCI: span(s.VCI), DLCI: span(s.DLCI)}
}

func (o override) isZero() bool { return o.Ranges == nil && o.Directionality == "" && o.Merge == "" }

// applyTo returns the interface as the override leaves it, or why it does not fit.
func (o override) applyTo(in config.Interface) (config.Interface, error) {
	switch {
	case o.isZero():
		return in, nil
	case !in.HasCircuits():
		return in, errors.New("it is Ethernet now")
	case len(o.Ranges) > config.MaxRanges:
		return in, fmt.Errorf("there are %d ranges", len(o.Ranges))
	case !slices.Contains([]config.Directionality{"", config.Bidirectional, config.Unidirectional}, o.Directionality):
		return in, fmt.Errorf("%q is no directionality", o.Directionality)
	case o.Merge != "" && o.Merge != config.MergeOf(o.Merge.OfChannels(), o.Merge.OfPaths()):
		return in, fmt.Errorf("%q is no kind of merge", o.Merge)
	}
	in.Directionality, in.Merge = cmp.Or(o.Directionality, in.Directionality), cmp.Or(o.Merge, in.Merge)
	if len(o.Ranges) > 0 {
		in.Ranges = nil
	}
	for _, r := range o.Ranges {
		if _, err := in.Resolve(r.written()); err != nil {
			return in, err
		}
		in.Ranges = append(in.Ranges, r.written())
	}
	return in, cmp.Or(in.CheckMerge(), in.CheckLabels())
}

// store is the file in the state folder.
type store struct{ dir string }

func (s store) path() string { return filepath.Join(s.dir, fileName) }

func (s store) load() (overrides, error) {
	file, err := os.Open(s.path())
	if errors.Is(err, fs.ErrNotExist) {
		return overrides{}, nil
	}
	var data []byte
	if err == nil {
		defer file.Close()
		data, err = io.ReadAll(io.LimitReader(file, maxBytes))
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the stored label ranges (%w): check state-dir and its permissions", err)
	}

	var head struct{ Version int }
	stored := storedFile{Interfaces: overrides{}}
	switch err := json.Unmarshal(data, &head); {
	case head.Version > formatVersion:
		return nil, statefile.TooNew(s.path(), head.Version, formatVersion)
	case err != nil || head.Version < 1 || json.Unmarshal(data, &stored) != nil || stored.Interfaces == nil:
		return nil, statefile.SetAside(s.path(), "the configuration file's ranges apply, so repeat any range commands")
	}
	return stored.Interfaces, nil
}

func (s store) save(all overrides) error {
	data, err := json.Marshal(storedFile{formatVersion, all})
	if err != nil {
		return err
	}
	return statefile.Replace(s.path(), append(data, '\n'))
}
