// Package examples holds lab files to run and to copy.
package examples

import _ "embed" // for the directive below

// Line is line.yaml, the lab of the demo.
//
//go:embed line.yaml
var Line []byte
