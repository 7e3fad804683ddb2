// Package stamp ties the compiled pipeline to the source that it came from.
package stamp

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"strings"
)

// The files that compiling writes.
const (
	P4Info   = "splice.p4info.txt"
	BMv2JSON = "splice.json"
	File     = "splice.sha256"
)

// Of returns the hash of each source and compiled file in dir, as sha256sum
// prints them.
func Of(dir fs.FS) (string, error) {
	sources, err := fs.Glob(dir, "*.p4")
	if err != nil {
		return "", err
	}
	var sums strings.Builder
	for _, name := range append(sources, P4Info, BMv2JSON) {
		content, err := fs.ReadFile(dir, name)
		if err != nil {
			return "", err
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(content), name)
	}
	return sums.String(), nil
}
