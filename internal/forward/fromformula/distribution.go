package fromformula

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
)

// A distributor is a likelihood whose responses are linear forms or their
// exponentials, and so normal or log-normal under a Gaussian.
type distributor struct {
	*averaged
	logNormal []bool
	// readers holds a pool of [reader] for each number of directions.
	readers []sync.Pool
}

// A reader computes, at one pixel, the mean and the variance of each linear form.
type reader struct {
	machine *autodiff.Machine
	args    autodiff.Args
}

// withDistribution returns l as a pixelwise.Distributor if it can be one.
func (l *averaged) withDistribution() pixelwise.Likelihood {
	full := must(l.newDraft(pixelwise.Form{Directions: len(l.Scalars), Spread: true}, nil))
	curved := func(e autodiff.Expr) bool { return !full.q.IsLinear(e) }
	dist := &distributor{averaged: l, readers: make([]sync.Pool, len(l.Scalars)+1)}
	at, centre := l.priorMean(), pixelwise.Planes(len(l.responses), l.Pixels)
	l.Respond(centre, at.Global, at.Local)
	for r, e := range full.responseValues() {
		dist.logNormal = append(dist.logNormal, curved(e))
		if curved(e) && floats.Min(centre[r]) < 0 {
			return l
		}
	}
	if slices.ContainsFunc(dist.forms(full), curved) {
		return l
	}
	for directions := range dist.readers {
		code := sync.OnceValue(func() *autodiff.Program { return dist.compile(directions) })
		dist.readers[directions].New = func() any {
			return &reader{code().NewMachine(), autodiff.Args{Pixels: 1, Sums: make([]float64, 2*len(l.responses))}}
		}
	}
	return dist
}

// forms returns the responses, or their logarithms.
func (dist *distributor) forms(d *draft) []autodiff.Expr {
	forms := d.responseValues()
	for r, e := range forms {
		if dist.logNormal[r] {
			forms[r] = e.Apply(autodiff.Log)
		}
	}
	return forms
}

func (dist *distributor) compile(directions int) *autodiff.Program {
	d := must(dist.newDraft(pixelwise.Form{Directions: directions, Spread: true}, nil))
	var moments []autodiff.Expr
	for _, e := range dist.forms(d) {
		moments = append(moments, d.q.Mean(e), d.q.Variance(e))
	}
	return d.compile(nil, nil, moments)
}

func (dist *distributor) ResponseCDF(at *pixelwise.State, r, i int, y float64) float64 {
	pool := &dist.readers[len(at.Local)/len(dist.Fields)-1]
	read := pool.Get().(*reader)
	defer pool.Put(read)
	read.args.Uniforms, read.args.Planes = at.Global, read.args.Planes[:0]
	for _, planes := range [...][][]float64{dist.columns, at.Local, at.Gamma} {
		for _, plane := range planes {
			read.args.Planes = append(read.args.Planes, plane[i:])
		}
	}
	read.machine.Run(&read.args)

	mean, variance := read.args.Sums[2*r], read.args.Sums[2*r+1]
	if dist.logNormal[r] {
		y = math.Log(y)
	}
	switch {
	case variance > 0 && float.Finite(y-mean):
		return 0.5 * math.Erfc((mean-y)/math.Sqrt(2*variance))
	case y >= mean:
		return 1
	}
	return 0
}
