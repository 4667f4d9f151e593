//go:build !slow

package testfiles

// Slow reports whether the tests were built with the tag slow, under which they repeat more.
const Slow = false
