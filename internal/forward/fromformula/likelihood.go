package fromformula

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
)

// An averaged source implements pixelwise.Likelihood. It compiles each program when
// that is first needed.
type averaged struct {
	Source
	unknowns    []string
	columnNames []string
	columns     [][]float64
	// responses holds the law's own, and then the derived ones.
	responses []string
	own       int
	notes     []string

	respond, dataVariance, parameters *shared
	programs
}

func compile(s Source) (*averaged, error) {
	l := &averaged{Source: s, columnNames: slices.Sorted(maps.Keys(s.Columns))}
	for _, scalar := range s.Scalars {
		l.unknowns = append(l.unknowns, scalar.Name)
	}
	for _, f := range s.Fields {
		l.unknowns = append(l.unknowns, f.Name)
	}
	for _, name := range l.columnNames {
		l.columns = append(l.columns, s.Columns[name])
	}

	l.Derived = nil
	point, err := l.newDraft(pixelwise.Form{}, nil)
	if err != nil {
		return nil, err
	}
	l.own = len(point.responses)
	for k := range s.Derived {
		l.Derived = s.Derived[:k+1]
		if _, err := l.compileMoments(pixelwise.Form{Directions: len(s.Scalars), Spread: true}, l.own+k, l.own+k+1); err != nil {
			l.Derived = s.Derived[:k]
			break
		}
		point = must(l.newDraft(pixelwise.Form{}, nil))
	}
	for _, r := range point.responses {
		l.responses = append(l.responses, r.Name)
	}
	l.programs = l.findPrograms()
	var variances []autodiff.Expr
	for _, p := range point.blocks {
		variances = append(variances, s.Family.Variance(p))
	}
	l.respond = share(point.compile(nil, point.means(point.responseValues()), nil))
	l.dataVariance = share(point.compile(nil, point.means(variances), nil))
	l.parameters = share(point.compile(nil, point.means(slices.Concat(point.blocks...)), nil))
	// If the forms with no and with all directions compile, so do those between.
	for _, directions := range []int{len(s.Scalars), 0} {
		if _, err := l.energies[directions](); err != nil {
			return nil, err
		}
		if _, err := l.moments[directions](); err != nil {
			return nil, err
		}
	}
	return l, nil
}

// A shared program lends its machines to any number of goroutines.
type shared struct{ machines sync.Pool }

func share(p *autodiff.Program) *shared {
	return &shared{sync.Pool{New: func() any { return p.NewMachine() }}}
}

// run fills dst from a program of [draft.compile].
func (l *averaged) run(s *shared, dst, further [][]float64, at *pixelwise.State) {
	m := s.machines.Get().(*autodiff.Machine)
	defer s.machines.Put(m)
	m.Run(&autodiff.Args{Pixels: l.Pixels, Uniforms: at.Global, Planes: slices.Concat(l.columns, further, at.Local, at.Gamma), Stores: dst})
}

// must returns code that compile has shown to compile.
func must[Code any](code Code, err error) Code {
	if err != nil {
		panic(err)
	}
	return code
}

func (l *averaged) Responses() []string { return l.responses }

func (l *averaged) Notes() []string { return l.notes }

// Nodes implements [pixelwise.Annotator].
func (l *averaged) Nodes() int {
	code := must(l.energies[len(l.Scalars)]())
	return int(math.Pow(float64(code.order), float64(code.axes)))
}

// parametersAt returns a plane for each of the family's p, for one block after another.
func (l *averaged) parametersAt(theta []float64, fields [][]float64) [][]float64 {
	planes := pixelwise.Planes(l.Blocks()*len(l.Formulas), l.Pixels)
	l.run(l.parameters, planes, nil, &pixelwise.State{Global: theta, Local: fields})
	return planes
}

func (l *averaged) Respond(dst [][]float64, theta []float64, fields [][]float64) {
	l.run(l.respond, dst, nil, &pixelwise.State{Global: theta, Local: fields})
}

func (l *averaged) DataVariance(dst []float64, theta []float64, fields [][]float64) {
	l.run(l.dataVariance, pixelwise.Split(dst, l.Pixels), nil, &pixelwise.State{Global: theta, Local: fields})
}

func (l *averaged) Observe(rng *rand.Rand, theta []float64, fields [][]float64) []float64 {
	expected, variance := make([]float64, len(l.responses)*l.Pixels), make([]float64, l.Blocks()*l.Pixels)
	l.Respond(pixelwise.Split(expected, l.Pixels), theta, fields)
	l.DataVariance(variance, theta, fields)
	data, parameters, p := variance, l.parametersAt(theta, fields), make([]float64, len(l.Formulas))
	for k := range data {
		data[k] = l.Family.Draw(rng, expected[k], variance[k], Column(p, parameters[k/l.Pixels*len(p):], k%l.Pixels))
	}
	return data
}
