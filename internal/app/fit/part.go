package fit

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/models"
)

// Learning takes some hundred fits, so it uses about this many pixels at most.
const (
	mostLinearPixels = 4000    // where a fit takes linear time
	mostDensePixels  = 400     // where it takes cubic time
	mostGridPixels   = 64 * 64 // where it needs no matrix
)

// partToLearnFrom returns the data, or a part of them if they are many. A kernel on an open
// grid gives the exact prior of any part; other priors do not, nor do data that mix the pixels.
func (p *problem) partToLearnFrom(grid models.Grid) *gridding.Data {
	isDense, isLarge := p.isDense(p.data), grid.Pixels > mostPixelsForPlus
	most := mostLinearPixels
	if isDense {
		most = mostDensePixels
	}
	hasOperators := len(formulaOf(p.study.Model).Operators) > 0
	if grid.Pixels <= most || p.onRows() || p.data.IsHealpix() || hasOperators || slices.ContainsFunc(slices.Collect(maps.Values(p.fields())), needsEvenGrid) {
		return p.data
	}
	var pixels, shape []int
	switch {
	case !isDense:
		// Brief events may lie between the evenly spread pixels.
		pixels = slices.Concat(spreadOver(p.data, most), strikingStretches(p.data, most/4), p.aroundOutliers())
		slices.Sort(pixels)
		pixels = slices.Compact(pixels)
	case grid.Shape == nil:
		pixels = spreadOver(p.data, most)
	case !isLarge:
		pixels, shape = centreOf(grid.Shape, most)
	case p.family != "" && p.family != Poisson && len(grid.Shape) == 2:
		// Few pixels of counts say too little, but of other maps they do.
		pixels = spreadOverMap(p.data, grid.Shape, most)
	default:
		pixels, shape = centreOf(grid.Shape, mostGridPixels)
	}
	part := p.placedOn(grid).Select(pixels, shape)
	if part.Pixels == grid.Pixels || part.Pixels-len(part.Missing()) < fewestToLearn {
		return p.data
	}
	return part
}

// aroundOutliers returns some of the pixels that suggest heavy tails, with their neighbours.
// Every form of the model is weighed on them, whatever its own noise.
func (p *problem) aroundOutliers() (pixels []int) {
	const most, reach = 20, 2
	for _, i := range p.suspects[:min(len(p.suspects), most)] {
		for j := max(i-reach, 0); j <= min(i+reach, p.data.Pixels-1); j++ {
			pixels = append(pixels, j)
		}
	}
	return pixels
}

func (p *problem) placedOn(grid models.Grid) *gridding.Data {
	if p.data.Spherical {
		return p.data
	}
	placed := *p.data
	placed.X.Values, placed.Y.Values, placed.Z.Values = grid.X, grid.Y, grid.Z
	return &placed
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
