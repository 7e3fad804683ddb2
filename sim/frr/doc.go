// Package frr runs FRR's zebra, ospfd and ldpd in a network namespace, apart
// from any other FRR on the machine.
//
// It does not turn on the kernel's MPLS, so its router can be an LDP peer, or
// an egress whose neighbours pop the last label, but cannot switch labels.
package frr
