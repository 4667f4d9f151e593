package scoring

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/models"
)

// TARP names the distance from a random point, by which Lemos, Coogan, Hezaveh and
// Perreault-Levasseur (2023) test a posterior as a whole.
const TARP = "distance from a random point (TARP)"

// A cloud holds one number for each joint draw, and last for the truth. Under an
// exact posterior they are exchangeable, and stay so under any function that treats
// them alike, such as scaling by the moments of them all.
type cloud []float64

// addJoint ranks functions of each field, and of all unknowns together. The last,
// among them the averages of derived quantities, go with the last score: that of
// the log-likelihood, if there is one.
func (s *Scorer) addJoint(scores []Score, truth []float64, rng *rand.Rand) {
	kept := min(len(s.logLikelihoods), s.slots)
	if kept < 2 {
		return
	}
	component := func(dst cloud, i int) cloud { return append(append(dst[:0], s.draws[i*s.slots:][:kept]...), truth[i]) }
	const mostAverages = 4
	var summaries, singles []cloud
	var whole []namedCloud
	distance := make(cloud, kept+1)
	for k := range scores {
		q, offset, ok := s.layout.Find(scores[k].Quantity)
		if !ok || math.IsNaN(s.draws[offset*s.slots]) {
			continue
		}
		if q.Derived {
			if q.Size > 1 && len(whole) < mostAverages {
				sum, x := make(cloud, kept+1), cloud(nil)
				for i := range q.Size {
					x = component(x, offset+i)
					dense.Add(sum, sum, x)
				}
				whole = append(whole, namedCloud{calibration.Average + " of " + q.Name, sum})
			}
			continue
		}
		f := newFunctions(q.Size, s.shape, kept+1)
		var x cloud
		for i := range q.Size {
			x = component(x, offset+i)
			standard, reference := f.add(i, x), rng.NormFloat64()
			for d, z := range standard {
				distance[d] += (z - reference) * (z - reference)
			}
		}
		summaries = append(summaries, f.average)
		if q.Size > 1 {
			scores[k].Joint = rankAll(f.named(), rng)
			// With the average, these do not determine the last.
			for i := range min(q.Size-1, kept) {
				singles = append(singles, component(nil, offset+i))
			}
		}
	}
	if axes := append(summaries, singles...); len(axes) > 1 {
		const drawsPerAxis = 4 // so that the covariance is well known
		last := &scores[len(scores)-1]
		ranks := rankAll(append(whole, namedCloud{TARP, distance},
			namedCloud{"Mahalanobis distance of all unknowns", mahalanobis(axes[:min(len(axes), max(1, kept/drawsPerAxis))])}), rng)
		maps.Copy(ranks, last.Joint)
		last.Joint = ranks
	}
}

type namedCloud struct {
	name string
	cloud
}

func rankAll(clouds []namedCloud, rng *rand.Rand) map[string][2]float64 {
	ranks := map[string][2]float64{}
	for _, f := range clouds {
		last := len(f.cloud) - 1
		c := measureDraws(models.Empirical{Draws: f.cloud[:last]}, f.cloud[last], rng)
		if z := c.z(); float.Finite(z) {
			ranks[f.name] = [2]float64{coarse(c.pit), coarse(z)}
		}
	}
	return ranks
}

// standardise sets dst to x in units of its own spread about its own mean.
func standardise(dst, x cloud) cloud {
	mean, sd := stat.MeanStdDev(x, nil)
	clear(dst)
	if sd > 0 && float.Finite(sd) {
		for d := range x {
			dst[d] = (x[d] - mean) / sd
		}
	}
	return dst
}

// mahalanobis returns each point's squared distance from the mean of all, in their
// own covariance. It orthogonalises the axes, and passes over those that depend on
// earlier ones.
func mahalanobis(axes []cloud) cloud {
	const dependent = 1e-6
	distance := make(cloud, len(axes[0]))
	var basis []cloud
	for _, axis := range axes {
		v := standardise(make(cloud, len(axis)), axis)
		for _, b := range basis {
			dense.Axpy(v, -dense.Dot(v, b), b)
		}
		if length := dense.Norm(v); length > dependent {
			dense.Scale(v, 1/length, v)
			dense.MulAdd(distance, v, v, distance)
			basis = append(basis, v)
		}
	}
	return distance
}

// functions sums the functions of one field as its components come in.
type functions struct {
	rows, cols int
	average    cloud
	waves      [3]cloud
	// roughness is that of the field itself. The others are of its departure from
	// the posterior's centre: their sum of squares, and the sum of the products of
	// neighbours along a row and along a column.
	roughness, spread, along, across cloud
	// previous is the last component, and row holds the last cols of them standardised.
	previous, standard, work cloud
	row                      []cloud
}

func newFunctions(size int, shape []int, points int) *functions {
	f := &functions{rows: 1, cols: size}
	if len(shape) > 1 && size%shape[len(shape)-1] == 0 && size > shape[len(shape)-1] {
		f.cols = shape[len(shape)-1]
		f.rows, f.row = size/f.cols, slices.Collect(slices.Chunk(make(cloud, f.cols*points), points))
	}
	for _, c := range []*cloud{&f.average, &f.waves[0], &f.waves[1], &f.waves[2], &f.roughness, &f.spread, &f.along, &f.across, &f.previous, &f.standard, &f.work} {
		*c = make(cloud, points)
	}
	return f
}

// add takes component i, and returns it standardised.
func (f *functions) add(i int, x cloud) cloud {
	r, c := i/f.cols, i%f.cols
	u, v := math.Pi*(float64(c)+0.5)/float64(f.cols), math.Pi*(float64(r)+0.5)/float64(f.rows)
	weights := [3]float64{math.Cos(u), math.Cos(2 * u), math.Cos(3 * u)}
	if f.rows > 1 {
		weights[1], weights[2] = math.Cos(v), math.Cos(u)*math.Cos(v)
	}
	dense.Axpy(f.average, 1/float64(f.rows*f.cols), x)
	for k, weight := range weights {
		dense.Axpy(f.waves[k], weight, x)
	}
	z := standardise(f.work, x)
	dense.MulAdd(f.spread, z, z, f.spread)
	if c > 0 {
		dense.MulAdd(f.along, z, f.standard, f.along)
		dense.Sub(f.previous, f.previous, x)
		dense.MulAdd(f.roughness, f.previous, f.previous, f.roughness)
	}
	if f.rows > 1 {
		dense.MulAdd(f.across, z, f.row[c], f.across)
		copy(f.row[c], z)
	}
	copy(f.previous, x)
	f.standard, f.work = z, f.standard
	return z
}

func (f *functions) named() []namedCloud {
	floats.Div(f.along, f.spread)
	floats.Div(f.across, f.spread)
	all := []namedCloud{{calibration.Average, f.average}, {"roughness", f.roughness}, {"correlation of neighbours", f.along}}
	for k, wave := range f.waves[:min(len(f.waves), f.rows*f.cols-1)] {
		all = append(all, namedCloud{"long wave " + strconv.Itoa(k+1), wave})
	}
	if f.rows > 1 {
		all = append(all, namedCloud{"correlation of rows", f.across})
	}
	return all
}
