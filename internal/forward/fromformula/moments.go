package fromformula

import (
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
)

// momentCode holds programs for the means of the responses in a range, and for their
// variances given the means.
type momentCode struct {
	from, to       int
	mean, variance *shared
}

// compileResponses gives each derived response a quadrature of its own.
func (l *averaged) compileResponses(form pixelwise.Form) (codes []momentCode, err error) {
	for from, to := 0, l.own; to <= len(l.responses); from, to = to, to+1 {
		code, err := l.compileMoments(form, from, to)
		if err != nil {
			return nil, err
		}
		codes = append(codes, code)
	}
	return codes, nil
}

func (l *averaged) compileMoments(form pixelwise.Form, from, to int) (momentCode, error) {
	d, err := l.newDraft(form, func(d *draft) (closed, linear []autodiff.Expr, order int) {
		if from == 0 {
			order = l.Order
		}
		return d.responseValues()[from:to], nil, order
	})
	if err != nil {
		return momentCode{}, err
	}
	values := d.responseValues()[from:to]
	means := d.means(values)
	given := d.Graph.Inputs(autodiff.Varying, len(means))
	variances := make([]autodiff.Expr, len(means))
	for k, value := range values {
		variances[k] = d.q.Variance(value)
		if len(d.rule.Axes) > 0 {
			variances[k] = variances[k].Add(means[k].Sub(given[k]).Pow(2))
		}
	}
	code := momentCode{from, to, share(d.compile(nil, means, nil)), share(d.compile(given, variances, nil))}
	if d.Graph.Full() {
		return momentCode{}, l.tooLarge()
	}
	return code, nil
}

func (l *averaged) Moments(mean, variance [][]float64, at *pixelwise.State) {
	for _, code := range must(l.moments[len(at.Local)/len(l.Fields)-1]()) {
		l.run(code.mean, mean[code.from:code.to], nil, at)
		l.run(code.variance, variance[code.from:code.to], mean[code.from:code.to], at)
	}
	for _, plane := range variance {
		for i, v := range plane {
			plane[i] = max(v, 0)
		}
	}
}
