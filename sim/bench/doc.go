// Bench measures spliced from outside, beside FRR's ldpd and a bare P4Runtime
// client, and prints the medians and ratios beside their goals. It needs root.
// docs/performance.md describes the method.
package main
