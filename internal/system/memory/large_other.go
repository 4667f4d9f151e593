//go:build !linux

package memory

// Large returns n bytes that are about to be filled.
func Large(n int) []byte { return make([]byte, n) }
