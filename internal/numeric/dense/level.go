package dense

import (
	"os"
	"strings"
)

//go:generate go run ../kernelgen -out kernels_amd64.s -stubs kernels_amd64.go -pkg dense

// A kernelLevel is a set of kernels. The assembly relies on these values.
type kernelLevel uint8

const (
	off kernelLevel = iota
	avx2
	avx512
)

var levelNames = [...]string{off: "off", avx2: "avx2", avx512: "avx512"}

// level is the set in use. Only tests change it.
var level = capLevel(supportedLevel(), os.Getenv("IFTCHECK_KERNELS"))

// Kernels names the kernels in use: "avx512", "avx2" or "off".
func Kernels() string { return levelNames[level] }

// capLevel returns the lower of best and the level named, if one is.
func capLevel(best kernelLevel, name string) kernelLevel {
	for l := range best {
		if strings.EqualFold(strings.TrimSpace(name), levelNames[l]) {
			return l
		}
	}
	return best
}
