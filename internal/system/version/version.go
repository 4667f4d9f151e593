// Package version tells which build of iftcheck is running.
package version

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"strings"
	"sync"
)

// stamp is set by the Makefile through the linker.
var stamp string

// String returns the release or commit of this build. If that does not settle its
// source, it adds a digest of the program, so that two such builds can be told apart.
func String() string {
	name := source()
	if name == "devel" || strings.HasSuffix(name, "dirty") {
		return name + digest()
	}
	return name
}

func source() string {
	if stamp != "" {
		return stamp
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}

var digest = sync.OnceValue(func() string {
	path, _ := os.Executable()
	program, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer program.Close()
	// The linker puts the build's id, a hash of all its inputs, near the start.
	const head = 64 << 10
	hash := sha256.New()
	io.CopyN(hash, program, head)
	return fmt.Sprintf("+%.4x", hash.Sum(nil))
})
