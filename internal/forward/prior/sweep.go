package prior

// A sweep applies one triangle of C to a stretch of r. It takes the state that
// the sites already passed have left, and returns it for the next stretch.
//
// A down sweep runs from the last site to the first, and sets z to the product
// with the strict upper triangle: zᵢ = cᵢ·h, then h ← Mᵢᵀ(h + rᵢe₁). An up sweep
// adds the rest: s ← Mᵢs + rᵢcᵢ, then zᵢ += s₁.
//
// A fit spends most of its time here, so each order is written out.
type sweep func(carried state, links, z, r []float64) state

func down1(h state, links, z, r []float64) state {
	h0 := h.s0
	for i := len(z) - 1; i >= 0; i-- {
		m := links[2*i : 2*i+2]
		z[i] = m[1] * h0
		h0 = m[0]*h0 + m[0]*r[i]
	}
	return state{s0: h0}
}

func up1(s state, links, z, r []float64) state {
	s0 := s.s0
	for i, v := range r[:len(z)] {
		m := links[2*i : 2*i+2]
		s0 = m[0]*s0 + m[1]*v
		z[i] += s0
	}
	return state{s0: s0}
}

func down2(h state, links, z, r []float64) state {
	h0, h1 := h.s0, h.s1
	for i := len(z) - 1; i >= 0; i-- {
		m := links[6*i : 6*i+6]
		z[i] = m[4]*h0 + m[5]*h1
		h0 += r[i]
		h0, h1 = m[0]*h0+m[1]*h1, m[2]*h0+m[3]*h1
	}
	return state{s0: h0, s1: h1}
}

func up2(s state, links, z, r []float64) state {
	s0, s1 := s.s0, s.s1
	for i, v := range r[:len(z)] {
		m := links[6*i : 6*i+6]
		s0, s1 = m[4]*v+m[0]*s0+m[2]*s1, m[5]*v+m[1]*s0+m[3]*s1
		z[i] += s0
	}
	return state{s0: s0, s1: s1}
}

func down3(h state, links, z, r []float64) state {
	h0, h1, h2 := h.s0, h.s1, h.s2
	for i := len(z) - 1; i >= 0; i-- {
		m := links[12*i : 12*i+12]
		z[i] = m[9]*h0 + m[10]*h1 + m[11]*h2
		h0 += r[i]
		h0, h1, h2 = m[1]*h1+m[2]*h2+m[0]*h0, m[4]*h1+m[5]*h2+m[3]*h0, m[7]*h1+m[8]*h2+m[6]*h0
	}
	return state{h0, h1, h2}
}

func up3(s state, links, z, r []float64) state {
	s0, s1, s2 := s.s0, s.s1, s.s2
	for i, v := range r[:len(z)] {
		m := links[12*i : 12*i+12]
		s0, s1, s2 = (m[9]*v+m[0]*s0)+(m[3]*s1+m[6]*s2), (m[10]*v+m[1]*s0)+(m[4]*s1+m[7]*s2), (m[11]*v+m[2]*s0)+(m[5]*s1+m[8]*s2)
		z[i] += s0
	}
	return state{s0, s1, s2}
}
