// Package version tells which build of iftcheck is running.
package version

import "runtime/debug"

// stamp is set by the Makefile through the linker.
var stamp string

// String returns the release or commit of this build, or "devel".
func String() string {
	if stamp != "" {
		return stamp
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
