// Package p4 holds Splice's P4_16 program, and what p4c makes of it for bmv2.
// After changing a .p4 file, run `make p4`.
package p4

import _ "embed" // for the compiled program

//go:generate go run ./internal/compile

var (
	//go:embed splice.p4info.txt
	p4Info string
	//go:embed splice.json
	bmv2JSON string
)

// P4Info returns the pipeline's p4.config.v1.P4Info in protobuf text format.
func P4Info() []byte { return []byte(p4Info) } //nolint:revive // P4Info is the format's name

// BMv2JSON returns the pipeline as the device configuration that bmv2 loads.
func BMv2JSON() []byte { return []byte(bmv2JSON) }
