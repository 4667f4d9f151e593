package fromformula

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/likelihood"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
	"github.com/iftcheck/iftcheck/internal/symbolic/moments"
)

// planesPerDatum is the number of entries of a [likelihood.Summary].
const planesPerDatum = 3

// energyCode holds the programs of the kernels of one form.
type energyCode struct {
	// bind computes, from the columns and the data, what no state changes.
	bind    *autodiff.Program
	hoisted int
	orders  [pixelwise.Hessian + 1]*autodiff.Program

	globals, locals, gammas int
	// The dimension and order of the quadrature, if there is one.
	axes, order int
}

// forEnergy is a [purpose]. Where a family cannot tell its needs, they are its energy
// for two data, so that no axis depends on the datum.
func (l *averaged) forEnergy(d *draft) (closed, linear []autodiff.Expr, order int) {
	g, point := d.Graph, moments.New(d.Graph, nil, nil)
	for _, p := range d.blocks {
		if l.Family.Needs != nil {
			c, f := l.Family.Needs(p)
			closed, linear = append(closed, c...), append(linear, f...)
			continue
		}
		for _, datum := range []float64{0, 1} {
			closed = append(closed, l.Family.Energy(point, likelihood.Summary[autodiff.Expr]{Datum: g.Const(datum), Weight: g.Const(1), Offset: g.Const(0)}, p))
		}
	}
	return append(closed, d.responseValues()[:l.own]...), linear, l.Order
}

func (l *averaged) compileEnergy(form pixelwise.Form) (*energyCode, error) {
	d, err := l.newDraft(form, l.forEnergy)
	if err != nil {
		return nil, err
	}
	g := d.Graph
	data := g.Inputs(autodiff.Known, planesPerDatum*l.Blocks())
	energy := g.Const(0)
	for b, s := range slices.Collect(slices.Chunk(data, planesPerDatum)) {
		energy = energy.Add(l.Family.Energy(d.q, likelihood.Summary[autodiff.Expr]{Datum: s[0], Weight: s[1], Offset: s[2]}, d.blocks[b]))
	}
	entries, globals := slices.Concat(d.global, d.local), len(d.global)
	gradient := energy.Gradient(entries)
	hessian := g.Hessian(gradient, entries)

	// Each order's outputs follow those of the order before, as Eval expects.
	var stores, sums [pixelwise.Hessian + 1][]autodiff.Expr
	stores[pixelwise.Value], sums[pixelwise.Value] = []autodiff.Expr{energy}, []autodiff.Expr{energy, energy.Magnitude()}
	stores[pixelwise.Gradient] = slices.Concat(stores[pixelwise.Value], gradient[globals:])
	sums[pixelwise.Gradient] = slices.Concat(sums[pixelwise.Value], gradient[:globals])
	sums[pixelwise.Hessian] = slices.Concat(sums[pixelwise.Gradient], hessian[:pixelwise.Pair(globals, 0)])
	planes := slices.Clone(stores[pixelwise.Gradient])
	for k := range entries {
		for j := globals; j < len(entries) && (k < globals || j <= k); j++ {
			planes = append(planes, hessian[pixelwise.Pair(k, j)])
		}
	}
	if len(d.rule.Axes) > 0 {
		byGamma := energy.Gradient(d.gamma)
		for f := range l.Fields {
			byGamma[pixelwise.Pair(f, f)] = byGamma[pixelwise.Pair(f, f)].Scale(2)
		}
		planes = append(planes, byGamma...)
	}
	stores[pixelwise.Hessian] = planes

	hoisted := g.Hoist(slices.Concat(planes, sums[pixelwise.Hessian])...)
	code := &energyCode{hoisted: len(hoisted), globals: globals, locals: len(d.local), gammas: len(d.gamma), axes: len(d.rule.Axes), order: d.order}
	code.bind = g.Compile(autodiff.Job{Planes: slices.Concat(d.columns, data), Stores: hoisted})
	for order := range code.orders {
		if !g.Full() {
			code.orders[order] = d.compile(slices.Concat(data, hoisted), stores[order], sums[order])
		}
	}
	if g.Full() || code.orders[pixelwise.Hessian].Cost() > maxCost {
		return nil, l.tooLarge()
	}
	return code, nil
}

// A kernel implements pixelwise.Kernel.
type kernel struct {
	*averaged
	code   *energyCode
	bind   *autodiff.Machine
	orders [pixelwise.Hessian + 1]*autodiff.Machine

	bound                       []float64
	summaries, hoisted, byGamma [][]float64
	args                        autodiff.Args
}

func (l *averaged) NewKernel(form pixelwise.Form) pixelwise.Kernel {
	index := form.Directions
	if !form.Spread {
		index = len(l.energies) - 1
	}
	code := must(l.energies[index]())
	k := &kernel{
		averaged:  l,
		code:      code,
		bind:      code.bind.NewMachine(),
		bound:     make([]float64, 0, l.Blocks()*l.Pixels),
		summaries: pixelwise.Planes(planesPerDatum*l.Blocks(), l.Pixels),
		hoisted:   pixelwise.Planes(code.hoisted, l.Pixels),
	}
	if code.axes > 0 {
		k.byGamma = pixelwise.Planes(code.gammas, l.Pixels)
	}
	for order, p := range code.orders {
		k.orders[order] = p.NewMachine()
	}
	k.args = autodiff.Args{
		Pixels: l.Pixels,
		Planes: slices.Concat(l.columns, k.summaries, k.hoisted, make([][]float64, code.locals+code.gammas)),
		Stores: make([][]float64, 0, max(code.hoisted, 1+code.locals*(1+code.globals)+pixelwise.Pair(code.locals, 0)+code.gammas)),
		Sums:   make([]float64, 2+code.globals+pixelwise.Pair(code.globals, 0)),
		Skip:   make([]int, 0, l.Pixels),
	}
	return k
}

// Bind costs little if the data have not changed, as between the draws whose
// likelihood the harness asks for.
func (k *kernel) Bind(data []float64) {
	if slices.EqualFunc(data, k.bound, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) }) {
		return
	}
	k.bound = append(k.bound[:0], data...)
	k.args.Skip = k.args.Skip[:0]
	for i := range k.Pixels {
		missing := true
		for b := range k.Blocks() {
			datum, planes := data[b*k.Pixels+i], k.summaries[b*planesPerDatum:]
			s := k.Family.Summarise(datum)
			planes[0][i], planes[1][i], planes[2][i] = s.Datum, s.Weight, s.Offset
			missing = missing && math.IsNaN(datum)
		}
		if missing {
			k.args.Skip = append(k.args.Skip, i)
		}
	}
	k.args.Stores = append(k.args.Stores[:0], k.hoisted...)
	k.bind.Run(&k.args)
}

func (k *kernel) Eval(dst *pixelwise.Terms, at *pixelwise.State, order pixelwise.Order) {
	args, code := &k.args, k.code
	args.Uniforms = at.Global[:code.globals]
	state := args.Planes[len(args.Planes)-code.locals-code.gammas:]
	copy(state, at.Local[:code.locals])
	copy(state[code.locals:], at.Gamma)

	args.Stores = append(args.Stores[:0], dst.Pixel)
	if order >= pixelwise.Gradient {
		args.Stores = append(args.Stores, dst.Local[:code.locals]...)
	}
	if order == pixelwise.Hessian {
		for _, planes := range dst.GlobalLocal[:code.globals] {
			args.Stores = append(args.Stores, planes[:code.locals]...)
		}
		args.Stores = append(args.Stores, dst.LocalLocal[:pixelwise.Pair(code.locals, 0)]...)
		args.Stores = append(args.Stores, k.byGamma...)
	}
	k.orders[order].Run(args)

	dst.Energy, dst.Magnitude = args.Sums[0], args.Sums[1]
	if order >= pixelwise.Gradient {
		copy(dst.Global, args.Sums[2:][:code.globals])
	}
	if order == pixelwise.Hessian {
		copy(dst.GlobalGlobal, args.Sums[2+code.globals:])
		dst.ByGamma = k.byGamma
		if k.byGamma != nil {
			k.mendPoints(dst, at)
		}
	}
}

// mendPoints takes the second derivative for a field that has no variance at a pixel.
// There a quadrature is exact, and its derivative by Γ is 0/0.
func (k *kernel) mendPoints(dst *pixelwise.Terms, at *pixelwise.State) {
	for f := range k.Fields {
		for i, variance := range at.Gamma[pixelwise.Pair(f, f)] {
			for g := 0; variance <= 0 && g < len(k.Fields); g++ {
				dst.ByGamma[pixelwise.Pair(f, g)][i] = dst.LocalLocal[pixelwise.Pair(f, g)][i]
			}
		}
	}
}
