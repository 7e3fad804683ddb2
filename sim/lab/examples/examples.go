// Package examples holds lab files to run and to copy.
package examples

import _ "embed" // for the directive below

// Mixed is mixed.yaml, the lab of the demo.
//
//go:embed mixed.yaml
var Mixed []byte
