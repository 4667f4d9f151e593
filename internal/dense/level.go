package dense

// Kernels names the kernels in use: "avx512", "avx2" or "off".
func Kernels() string { return "off" }
