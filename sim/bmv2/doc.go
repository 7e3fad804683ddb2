// Package bmv2 runs p4lang's software switch in a network namespace.
package bmv2
