package marginals

import (
	"math"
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
	noise := make([]float64, len(n.responses))
	n.Likelihood.DataVariance(noise, n.Global, n.Local)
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
				// Curvature is harmless where the noise is over twice the response's spread.
				n.bend += v / max(whole, noise[i]/4) / float64(pixels)
			}
		}
	}
}

// gradients returns the slopes of each response, over a standard deviation each way,
// scaled so that their product with the unknowns has the variance 1.
func (fr *frame) gradients(like pixelwise.Likelihood, q *pixelwise.Gaussian) [][]float64 {
	count, n := len(like.Responses()), fr.n
	slopes, up, down := pixelwise.Planes(count, len(q.Value)), pixelwise.Planes(count, n), pixelwise.Planes(count, n)
	at := pixelwise.Split(slices.Clone(q.Value), n)
	sd := make([]float64, n)
	for _, f := range fr.live {
		for i, gamma := range q.Gamma[pixelwise.Pair(f, f)] {
			sd[i] = math.Sqrt(max(0, gamma))
		}
		dense.Add(at[f], q.Local[f], sd)
		like.Respond(up, q.Global, at)
		dense.Sub(at[f], q.Local[f], sd)
		like.Respond(down, q.Global, at)
		copy(at[f], q.Local[f])
		for r, slope := range slopes {
			for i, step := range sd {
				if step > 0 {
					slope[f*n+i] = (up[r][i] - down[r][i]) / step
				}
			}
		}
	}
	for _, slope := range slopes {
		for i := range n {
			variance := 0.0
			for _, p := range fr.pairs {
				variance += p.count * slope[p.f*n+i] * q.Gamma[p.index][i] * slope[p.g*n+i]
			}
			for _, f := range fr.live {
				if slope[f*n+i] /= math.Sqrt(variance); !(variance > 0 && variance < math.Inf(1)) {
					slope[f*n+i] = 0
				}
			}
		}
	}
	return slopes
}
