package fit

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
	"github.com/iftcheck/iftcheck/models/gibbs"
)

// Learning takes about a hundred fits, so it uses at most this many pixels.
const (
	mostLinearPixels = 4000    // where a fit takes linear time
	mostDensePixels  = 400     // where it takes cubic time
	mostGridPixels   = 64 * 64 // where it needs no matrix
	// mostPolished is the longest line on all of which the search ends.
	mostPolished = 20_000
)

// learningSample returns the data, or a part of them if they are many, and the
// estimator that gives G for them. A kernel on an open grid gives the exact prior
// of any part; other priors do not, nor do data that mix the pixels.
func (p *problem) learningSample(model models.Model) (*gridding.Data, models.Estimator) {
	grid, most := ability.Describe(model).Grid, mostLinearPixels
	var estimator models.Estimator = gibbs.Default()
	if method, ok := p.study.Methods[catalog.Gibbs]; ok && catalog.KindOf(method.Estimator) == catalog.Gibbs {
		estimator = method.Estimator
	}
	spec, isFormula := p.study.Model.(*formula.Spec)
	isWhole := p.onRows() || isFormula && len(spec.Operators) > 0 || slices.ContainsFunc(slices.Collect(maps.Values(p.fields())), needsEvenGrid)
	if p.isDense(p.data) {
		most = mostDensePixels
	}
	// Few pixels of counts say too little, but of other maps they do.
	if p.family != "" && p.family != Poisson && !isWhole && len(grid.Shape) == 2 && grid.Pixels > mostPixelsForPlus {
		return p.placedOn(grid).Select(spreadOverMap(p.data, grid.Shape, most), nil), estimator
	}
	isSlow := p.isDense(p.data) && grid.Pixels > mostPixelsForPlus && (isWhole || grid.Shape != nil)
	free := &estimators.GibbsCG{Limits: newton.Limits{Tolerance: 0.003, MaxIterations: estimators.NewGibbsCG().MaxIterations}, EnergyOnly: true}
	if (isSlow || grid.Pixels <= most && !takes(estimator, model)) && takes(free, model) {
		estimator, most = free, mostGridPixels
	}
	if grid.Pixels <= most || isWhole {
		return p.data, estimator
	}
	var part *gridding.Data
	if grid.Shape == nil {
		part = p.placedOn(grid).Select(spreadOver(p.data, most), nil)
	} else {
		part = p.placedOn(grid).Select(centreOf(grid.Shape, most))
	}
	if part.Pixels == grid.Pixels || part.Pixels-len(part.Missing()) < fewestToLearn {
		return p.data, estimator
	}
	return part, estimator
}

func takes(e models.Estimator, model models.Model) bool {
	fitter, err := e.Prepare(model)
	trial.Close(fitter)
	return err == nil
}

func (p *problem) placedOn(grid models.Grid) *gridding.Data {
	placed := *p.data
	placed.X.Values, placed.Y.Values, placed.Z.Values = grid.X, grid.Y, grid.Z
	return &placed
}

// widen takes what a part of a line has taught to the whole. The part may have
// missed brief events, so the settings that suit the most striking stretches
// compete with its own.
func (s *search) widen(best point, grid models.Grid) point {
	p, part := s.problem, s.data
	if p.isDense(p.data) {
		p.notef("The prior was learnt from %d of the pixels; the fit uses all.", part.Pixels)
		return best
	}
	rivals := []point{best}
	if striking := strikingStretches(p.data, mostLinearPixels/4); striking != nil {
		s.data = p.placedOn(grid).Select(striking, nil)
		if other, ok := s.explore(); ok {
			// Elsewhere the line may be as quiet as the part was.
			rivals = append(rivals, other)
			for _, power := range []float64{0.25, 0.5} {
				quieter := other
				for k, q := range s.parameters {
					if q.kind == Amplitude {
						quieter = quieter.moved(k, power*math.Log(float64(len(striking))/float64(p.data.Pixels)))
					}
				}
				rivals = append(rivals, quieter)
			}
		}
	}
	s.data = p.data
	winner := best
	if len(rivals) > 1 || p.data.Pixels <= mostPolished {
		for k := range rivals {
			rivals[k].fit = nil // which is of other pixels
		}
		winner = slices.MinFunc(s.evaluate(fineEnergy, rivals...), byEnergy)
	}
	switch {
	case math.IsInf(winner.energy, 1):
	case p.data.Pixels <= mostPolished || !slices.Equal(winner.x, best.x):
		best = s.descend(winner, 10*roughTolerance)
		s.minima = []point{best}
		return best
	}
	s.data = part
	p.notef("The prior was learnt from %d of the pixels; the fit uses all.", part.Pixels)
	return best
}

// strikingStretches returns at most so many pixels, in the runs whose data scatter
// most, or nil if none stands out from the others.
func strikingStretches(d *gridding.Data, most int) (pixels []int) {
	const length, standsOut = 125, 1.5
	type stretch struct {
		start  int
		spread float64
	}
	var stretches []stretch
	for start := 0; start < d.Pixels; start += length {
		if values := present(d.Values[start:min(start+length, d.Pixels)]); len(values) > fewestToLearn {
			stretches = append(stretches, stretch{start, stat.StdDev(values, nil)})
		}
	}
	slices.SortStableFunc(stretches, func(a, b stretch) int { return cmp.Compare(b.spread, a.spread) })
	for _, s := range stretches[:min(len(stretches), most/length)] {
		for i := s.start; i < min(s.start+length, d.Pixels) && s.spread > standsOut*stretches[len(stretches)/2].spread; i++ {
			pixels = append(pixels, i)
		}
	}
	slices.Sort(pixels)
	return pixels
}

// spreadOver picks about so many pixels with data: half in a few runs, which
// show the noise and short lengths, and half evenly, which show long ones.
func spreadOver(d *gridding.Data, count int) []int {
	const runs = 4
	present := observedPixels(d)
	n := len(present)
	if n <= count {
		return present
	}
	var picked []int
	for k := range count / 2 {
		picked = append(picked, present[k*n/(count/2)])
	}
	for run := range runs {
		picked = append(picked, present[(4*run+1)*n/(4*runs):][:count/2/runs]...)
	}
	slices.Sort(picked)
	return slices.Compact(picked)
}

// spreadOverMap picks half of the pixels from the middle, and half from all over.
func spreadOverMap(d *gridding.Data, shape []int, count int) []int {
	present := observedPixels(d)
	if len(present) <= count {
		return present
	}
	picked, _ := centreOf(shape, count/2)
	picked = slices.DeleteFunc(picked, func(i int) bool { return math.IsNaN(d.Values[i]) })
	for k := range count - len(picked) {
		// Steps of the golden ratio fall into no column more than into another.
		picked = append(picked, present[int(math.Mod(float64(k)*math.Phi, 1)*float64(len(present)))])
	}
	slices.Sort(picked)
	return slices.Compact(picked)
}

func observedPixels(d *gridding.Data) (pixels []int) {
	for i, v := range d.Values[:d.Pixels] {
		if !math.IsNaN(v) {
			pixels = append(pixels, i)
		}
	}
	return pixels
}

// centreOf returns the pixels and the shape of the middle of a grid.
func centreOf(shape []int, most int) (pixels, part []int) {
	part = slices.Clone(shape)
	for product(part) > most {
		part[slices.Index(part, slices.Max(part))]--
	}
	pixels = []int{0}
	for k, n := range part {
		var longer []int
		for _, outer := range pixels {
			for i := range n {
				longer = append(longer, outer*shape[k]+i+(shape[k]-n)/2)
			}
		}
		pixels = longer
	}
	return pixels, part
}
