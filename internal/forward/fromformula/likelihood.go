package fromformula

import (
	"maps"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
)

// A likelihood implements pixelwise.Likelihood, and compiles each program when
// it is first needed.
type likelihood struct {
	Source
	pixels int
	// blocks is the number of data a pixel.
	blocks      int
	unknowns    []string
	columnNames []string
	columns     [][]float64
	responses   []string
	notes       []string

	respond, dataVariance *shared
	// By number of directions, with the point form last.
	energies []func() (*energyCode, error)
	moments  []func() (momentCode, error)
}

func newLikelihood(s Source) (*likelihood, error) {
	l := &likelihood{Source: s, pixels: s.Prior.Grid().Pixels, blocks: 1, columnNames: slices.Sorted(maps.Keys(s.Columns))}
	if s.Complex {
		l.blocks = 2
	}
	for _, scalar := range s.Scalars {
		l.unknowns = append(l.unknowns, scalar.Name)
	}
	l.unknowns = append(l.unknowns, s.Fields...)
	for _, name := range l.columnNames {
		l.columns = append(l.columns, s.Columns[name])
	}
	for directions := range len(s.Scalars) + 1 {
		form := pixelwise.Form{Directions: directions, Spread: true}
		l.energies = append(l.energies, sync.OnceValues(func() (*energyCode, error) { return l.compileEnergy(form) }))
		l.moments = append(l.moments, sync.OnceValues(func() (momentCode, error) { return l.compileMoments(form) }))
	}
	l.energies = append(l.energies, sync.OnceValues(func() (*energyCode, error) { return l.compileEnergy(pixelwise.Form{}) }))

	point, err := l.newDraft(pixelwise.Form{})
	if err != nil {
		return nil, err
	}
	var variances []autodiff.Expr
	for k, r := range point.responses {
		l.responses = append(l.responses, r.name)
		if k < l.blocks {
			variances = append(variances, s.Noise.variance(point, r.value))
		}
	}
	l.respond = share(point.compile(nil, point.means(point.responseValues()), nil))
	l.dataVariance = share(point.compile(nil, point.means(variances), nil))
	if err := l.checkGuards(point); err != nil {
		return nil, err
	}
	if err := l.checkCentre(); err != nil {
		return nil, err
	}

	// If the forms with no and with all directions compile, so do those between.
	for _, directions := range []int{len(s.Scalars), 0} {
		if _, err := l.energies[directions](); err != nil {
			return nil, err
		}
		if _, err := l.moments[directions](); err != nil {
			return nil, err
		}
	}
	return l, l.checkOverflow()
}

// A shared program lends its machines to any number of goroutines.
type shared struct{ machines sync.Pool }

func share(p *autodiff.Program) *shared {
	return &shared{sync.Pool{New: func() any { return p.NewMachine() }}}
}

// run fills dst from a program of [draft.compile].
func (l *likelihood) run(s *shared, dst, further [][]float64, at *pixelwise.State) {
	m := s.machines.Get().(*autodiff.Machine)
	defer s.machines.Put(m)
	m.Run(&autodiff.Args{Pixels: l.pixels, Uniforms: at.Global, Planes: slices.Concat(l.columns, further, at.Local, at.Gamma), Stores: dst})
}

// must returns code that newLikelihood has shown to compile.
func must[Code any](code Code, err error) Code {
	if err != nil {
		panic(err)
	}
	return code
}

// momentCode holds programs for the means of the responses, and for their
// variances given the means.
type momentCode struct{ mean, variance *shared }

func (l *likelihood) compileMoments(form pixelwise.Form) (momentCode, error) {
	d, err := l.newDraft(form)
	if err != nil {
		return momentCode{}, err
	}
	means := d.means(d.responseValues())
	given := d.g.Inputs(autodiff.Varying, len(means))
	variances := make([]autodiff.Expr, len(means))
	for k, r := range d.responses {
		variances[k] = d.q.Variance(r.value)
		if len(d.rule.Axes) > 0 {
			variances[k] = variances[k].Add(means[k].Sub(given[k]).Pow(2))
		}
	}
	code := momentCode{share(d.compile(nil, means, nil)), share(d.compile(given, variances, nil))}
	if d.g.Full() {
		return momentCode{}, l.tooLarge()
	}
	return code, nil
}

func (l *likelihood) Responses() []string { return l.responses }

func (l *likelihood) Notes() []string { return l.notes }

func (l *likelihood) CheckDatum(d float64) error { return l.Noise.check(d) }

func (l *likelihood) Respond(dst [][]float64, theta []float64, fields [][]float64) {
	l.run(l.respond, dst, nil, &pixelwise.State{Global: theta, Local: fields})
}

func (l *likelihood) Moments(mean, variance [][]float64, at *pixelwise.State) {
	code := must(l.moments[len(at.Local)/len(l.Fields)-1]())
	l.run(code.mean, mean, nil, at)
	l.run(code.variance, variance, mean[:len(l.responses)], at)
	for _, plane := range variance {
		for i, v := range plane {
			plane[i] = max(v, 0)
		}
	}
}

func (l *likelihood) DataVariance(dst []float64, theta []float64, fields [][]float64) {
	l.run(l.dataVariance, pixelwise.Split(dst, l.pixels), nil, &pixelwise.State{Global: theta, Local: fields})
}

func (l *likelihood) Observe(rng *rand.Rand, theta []float64, fields [][]float64) []float64 {
	expected, variance := make([]float64, len(l.responses)*l.pixels), make([]float64, l.blocks*l.pixels)
	l.Respond(pixelwise.Split(expected, l.pixels), theta, fields)
	l.DataVariance(variance, theta, fields)
	data := variance
	for k := range data {
		data[k] = l.Noise.draw(rng, expected[k], variance[k])
	}
	return data
}
