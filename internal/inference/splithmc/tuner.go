package splithmc

import "math"

// A tuner adapts a step size towards a rate of acceptance, by stochastic
// approximation in its logarithm.
type tuner struct {
	size, target, limit float64
	updates             int
}

// update takes the chance of acceptance that the last step had.
func (t *tuner) update(chance float64) {
	const gain, delay = 8.0, 8.0
	t.size = min(t.limit, t.size*math.Exp((chance-t.target)*gain/(delay+float64(t.updates))))
	t.updates++
}
