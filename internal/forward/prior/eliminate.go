package prior

import "math"

// The eliminate functions take the information J that a site and those after it
// hold on its state, and integrate out the noise of the step that leads there.
// They store the site's M and R, replace J (its upper triangle) by the
// information on the state before, and return det(I + GᵀJG), or 0 if that matrix
// is not positive definite.
//
// For each column g of G, from the last to the first,
//
//	v = Jg,    p = 1 + g·v,    J ← J − vvᵀ/p,    T = I − gvᵀ/p.
//
// Then M = T_d⋯T₁F, and column k of R is T_d⋯Tₖ₊₁ g/√p. Only the first column
// of G moves the field itself, so only its p meets J₁₁, which holds λ. There the
// terms in λ² are cancelled by hand, and λ may be as large as it likes.

func eliminate1(info *square, t step, g *square, link, root []float64) float64 {
	p := 1 + g[0][0]*g[0][0]*info[0][0]
	if !(p > 0) {
		return 0
	}
	link[0], root[0] = t.decay/p, g[0][0]/math.Sqrt(p)
	info[0][0] *= t.decay * link[0]
	return p
}

func eliminate2(info *square, t step, g *square, link, root []float64) float64 {
	j00, j01, j11 := info[0][0], info[0][1], info[1][1]
	g00, g10, g11 := g[0][0], g[0][1], g[1][1]

	p1 := 1 + g11*g11*j11
	q1 := 1 / p1
	t10 := -g11 * g11 * j01 * q1 // T₂ = [1 0; t10 q1]
	j00, j01, j11 = j00+t10*j01, j01*q1, j11*q1

	a, b := j01*g10, j11*g10*g10
	v0, v1 := j00*g00+a, j01*g00+j11*g10
	p0 := 1 + g00*(v0+a) + b
	if !(p0 > 0 && p1 > 0) {
		return 0
	}
	q0 := 1 / p0
	u0, u1 := v0*q0, v1*q0
	keep := (1 + g00*a + b) * q0 // 1 − g00·u0
	j00, j01, j11 = (j00*(1+b)-a*a)*q0, j01-u0*v1, j11-u1*v1

	m00, m01 := keep, -g00*u1
	m10, m11 := t10*m00-q1*g10*u0, t10*m01+q1*(1-g10*u1)
	e, x := t.decay, t.x
	link[0], link[1], link[2], link[3] = e*m00, e*m10, e*(m01+x*m00), e*(m11+x*m10)
	s0 := math.Sqrt(q0)
	root[0], root[1], root[2] = g00*s0, (t10*g00+q1*g10)*s0, g11*math.Sqrt(q1)

	e *= e
	f01 := j01 + x*j00
	info[0][0], info[0][1], info[1][1] = e*j00, e*f01, e*(j11+x*(j01+f01))
	return p0 * p1
}

func eliminate3(info *square, t step, g *square, link, root []float64) float64 {
	j00, j01, j02, j11, j12, j22 := info[0][0], info[0][1], info[0][2], info[1][1], info[1][2], info[2][2]
	g00, g10, g20, g11, g21, g22 := g[0][0], g[0][1], g[0][2], g[1][1], g[1][2], g[2][2]

	p2 := 1 + g22*g22*j22
	q2 := 1 / p2
	t20, t21 := -g22*g22*j02*q2, -g22*g22*j12*q2 // the last row of T₃ is t20, t21, q2
	j00, j01, j11 = j00+t20*j02, j01+t20*j12, j11+t21*j12
	j02, j12, j22 = j02*q2, j12*q2, j22*q2

	v0, v1, v2 := j01*g11+j02*g21, j11*g11+j12*g21, j12*g11+j22*g21
	p1 := 1 + g11*v1 + g21*v2
	q1 := 1 / p1
	w0, w1, w2 := v0*q1, v1*q1, v2*q1
	j00, j01, j02, j11, j12, j22 = j00-w0*v0, j01-w0*v1, j02-w0*v2, j11-w1*v1, j12-w1*v2, j22-w2*v2

	a, b1, b2 := j01*g10+j02*g20, j11*g10+j12*g20, j12*g10+j22*g20
	b := g10*b1 + g20*b2
	v0, v1, v2 = j00*g00+a, j01*g00+b1, j02*g00+b2
	p0 := 1 + g00*(v0+a) + b
	if !(p0 > 0 && p1 > 0 && p2 > 0) {
		return 0
	}
	q0 := 1 / p0
	u0, u1, u2 := v0*q0, v1*q0, v2*q0
	keep := (1 + g00*a + b) * q0 // 1 − g00·u0
	j00, j01, j02, j11, j12, j22 = (j00*(1+b)-a*a)*q0, j01-u0*v1, j02-u0*v2, j11-u1*v1, j12-u1*v2, j22-u2*v2

	// later stores scale·T₃T₂s.
	later := func(dst []float64, scale, s0, s1, s2 float64) {
		along := w0*s0 + w1*s1 + w2*s2
		s1, s2 = s1-g11*along, s2-g21*along
		dst[0], dst[1], dst[2] = scale*s0, scale*s1, scale*(t20*s0+t21*s1+q2*s2)
	}
	e, x, h := t.decay, t.x, t.x*t.x/2
	later(link[0:3], e, keep, -g10*u0, -g20*u0)
	later(link[3:6], e, -g00*u1, 1-g10*u1, -g20*u1)
	later(link[6:9], e, -g00*u2, -g10*u2, 1-g20*u2)
	for k := range 3 {
		link[6+k] += x*link[3+k] + h*link[k]
		link[3+k] += x * link[k]
	}
	later(root[0:3], math.Sqrt(q0), g00, g10, g20)
	s1 := math.Sqrt(q1)
	root[3], root[4], root[5] = g11*s1, (t21*g11+q2*g21)*s1, g22*math.Sqrt(q2)

	e *= e
	f01, f11 := j01+x*j00, j11+x*j01
	f02, f12, f22 := j02+x*j01+h*j00, j12+x*j11+h*j01, j22+x*j12+h*j02
	info[0][0], info[0][1], info[0][2] = e*j00, e*f01, e*f02
	info[1][1], info[1][2], info[2][2] = e*(f11+x*f01), e*(f12+x*f02), e*(f22+x*f12+h*f02)
	return p0 * p1 * p2
}

// The spread functions carry the covariance of the state along the chain,
// P ← MPMᵀ + RRᵀ, and store its first column, times the variance, as c.

func spread1(links, roots []float64, variance float64) {
	var p float64
	for i, r := range roots {
		m := links[2*i:][:2]
		p = m[0]*m[0]*p + r*r
		m[1] = variance * p
	}
}

func spread2(links, roots []float64, variance float64) {
	var p00, p01, p11 float64
	for i := range len(roots) / 3 {
		m, r := links[6*i:][:6], roots[3*i:][:3]
		a0, a1 := m[0]*p00+m[2]*p01, m[0]*p01+m[2]*p11
		b0, b1 := m[1]*p00+m[3]*p01, m[1]*p01+m[3]*p11
		p00 = a0*m[0] + a1*m[2] + r[0]*r[0]
		p01 = a0*m[1] + a1*m[3] + r[0]*r[1]
		p11 = b0*m[1] + b1*m[3] + r[1]*r[1] + r[2]*r[2]
		m[4], m[5] = variance*p00, variance*p01
	}
}

func spread3(links, roots []float64, variance float64) {
	var p00, p01, p02, p11, p12, p22 float64
	for i := range len(roots) / 6 {
		m, r := links[12*i:][:12], roots[6*i:][:6]
		a0, a1, a2 := m[0]*p00+m[3]*p01+m[6]*p02, m[0]*p01+m[3]*p11+m[6]*p12, m[0]*p02+m[3]*p12+m[6]*p22
		b0, b1, b2 := m[1]*p00+m[4]*p01+m[7]*p02, m[1]*p01+m[4]*p11+m[7]*p12, m[1]*p02+m[4]*p12+m[7]*p22
		c0, c1, c2 := m[2]*p00+m[5]*p01+m[8]*p02, m[2]*p01+m[5]*p11+m[8]*p12, m[2]*p02+m[5]*p12+m[8]*p22
		p00 = a0*m[0] + a1*m[3] + a2*m[6] + r[0]*r[0]
		p01 = a0*m[1] + a1*m[4] + a2*m[7] + r[0]*r[1]
		p02 = a0*m[2] + a1*m[5] + a2*m[8] + r[0]*r[2]
		p11 = b0*m[1] + b1*m[4] + b2*m[7] + (r[1]*r[1] + r[3]*r[3])
		p12 = b0*m[2] + b1*m[5] + b2*m[8] + (r[1]*r[2] + r[3]*r[4])
		p22 = c0*m[2] + c1*m[5] + c2*m[8] + (r[2]*r[2] + r[4]*r[4] + r[5]*r[5])
		m[9], m[10], m[11] = variance*p00, variance*p01, variance*p02
	}
}
