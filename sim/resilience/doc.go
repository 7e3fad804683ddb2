// Package resilience holds the tests that break real daemons and devices in
// namespaces while traffic flows. docs/resilience.md says what should happen.
package resilience
