package memory

import "golang.org/x/sys/unix"

// Large returns n bytes that are about to be filled. Faulting in small pages takes
// several times as long as reading a cached file, so it asks for huge ones.
func Large(n int) []byte {
	const worthwhile = 1 << 22 // two huge pages; Go aligns so large a slice to a page
	bytes := make([]byte, n)
	if n >= worthwhile {
		unix.Madvise(bytes, unix.MADV_HUGEPAGE) // only advice, which a kernel may refuse
	}
	return bytes
}
