// Package interop holds only tests: the real spliced against FRR's ldpd, in
// network namespaces.
package interop
