// Package version says which build of Splice a program is.
package version

import "runtime/debug"

// Version is set by the linker:
//
//	-ldflags "-X github.com/splice-mpls/splice/cmd/internal/version.Version=v1.2.3"
var Version string

// String returns Version or, without it, what Go recorded of the module.
func String() string {
	if Version != "" {
		return Version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
