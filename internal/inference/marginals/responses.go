package marginals

import (
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
)

// response returns the distribution of a response at a pixel, counted end to end.
func (n *Node) response(index int) table {
	if n.responses == nil {
		n.responses = make([]table, len(n.Likelihood.Responses())*n.anchor.n)
		if len(n.anchor.live) > 1 {
			n.alongGradients()
		} else {
			n.inherit()
		}
	}
	return n.responses[index]
}

// inherit tabulates responses that are functions of one unknown.
func (n *Node) inherit() {
	fr := &n.anchor.frame
	at, out := slices.Clone(n.Value), make([]float64, len(n.responses))
	planes, responses := pixelwise.Split(at, fr.n), pixelwise.Split(out, fr.n)
	for _, f := range fr.live {
		for i := range fr.n {
			n.unknown(&n.responses[i], f*fr.n+i, 0)
		}
	}
	for k := range knots {
		for _, f := range fr.live {
			for i := range fr.n {
				planes[f][i] = n.responses[i][k]
			}
		}
		n.Likelihood.Respond(responses, n.Global, planes)
		for index, y := range out {
			n.responses[index][k] = y
		}
	}
}

// alongGradients tabulates the mean of each response given the sum of unknowns along
// its gradient, and adds the variance that this leaves. There is none for a function
// of one such sum, like exp(level + a).
func (n *Node) alongGradients() {
	fr := &n.anchor.frame
	pixels, count := fr.n, len(n.responses)/fr.n
	mean, variance := pixelwise.Planes(count, pixels), pixelwise.Planes(count, pixels)
	given := &pixelwise.Gaussian{Value: slices.Clone(n.Value)}
	given.State = pixelwise.State{Global: n.Global, Local: pixelwise.Split(given.Value, pixels), Gamma: pixelwise.Planes(len(n.Gamma), pixels)}
	b, left, scratch := make([]float64, len(n.Value)), make([]float64, pixels), make([]float64, pixels)
	for r, slope := range fr.gradients(n.Likelihood, n.Gaussian) {
		clear(b)
		clear(left)
		pixelwise.AddProduct(b, 1, n.Gamma, slope, scratch)
		fr.condition(given, n.Gaussian, b, 0)
		tables := n.responses[r*pixels:][:pixels]
		move := func(k int) {
			for i := range pixels {
				scratch[i] = n.anchor.shape(len(b) + r*pixels + i)[k]
			}
			for _, f := range fr.live {
				dense.MulAdd(given.Local[f], scratch, fr.plane(b, f), n.Local[f])
			}
		}
		for k := range knots {
			move(k)
			n.Likelihood.Respond(mean, n.Global, given.Local)
			for i, y := range mean[r] {
				tables[i][k] = y
			}
		}
		// Moments may need a quadrature, so one knot first tells whether any variance is left.
		const probe, negligible = knots/2 + 1, 1e-4
		move(probe)
		n.Likelihood.Moments(mean, variance, &given.State)
		spread := false
		for i, v := range variance[r] {
			rise := tables[i][probe+1] - tables[i][probe-1]
			spread = spread || !(v <= negligible*rise*rise)
		}
		for k := 0; spread && k < knots; k++ {
			move(k)
			n.Likelihood.Moments(mean, variance, &given.State)
			dense.Axpy(left, knotWeights[k], variance[r])
			for i, y := range mean[r] {
				tables[i][k] = y
			}
		}
		for i, v := range left {
			tables[i].widen(v)
			if _, whole := tables[i].moments(); whole > 0 && r == 0 {
				n.bend += v / whole / float64(pixels)
			}
		}
	}
}
