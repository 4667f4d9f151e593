package dense

// The kernels check no bounds, so every exported function checks shapes first.

const errShape = "dense: lengths do not match"

func need(ok bool) {
	if !ok {
		panic(errShape)
	}
}

func needLength(n int, vectors ...[]float64) {
	for _, v := range vectors {
		need(len(v) == n)
	}
}

func needShape(rows, cols int, m Matrix) {
	need(m.Rows == rows && m.Cols == cols && len(m.Data) == rows*cols)
}
