package dense

// InversePivot returns 1/Lᵢᵢ: one over the sd of entry i of a Gaussian vector, given those before it.
func (f *Factor) InversePivot(i int) float64 { return f.diagonal[i] }
