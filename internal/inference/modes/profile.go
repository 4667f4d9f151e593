package modes

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

const (
	// depth is the energy above the least down to which a profile is made smooth.
	depth = 1.5 * Negligible
	// maxSplits bounds how often an interval is halved, as it would be for ever at a wall.
	maxSplits = 24
	// flattened is the share of draws that come from exp(−energy/heat), since a profile may be rough.
	flattened, heat = 0.3, 4
)

// A Point is an energy at a value of a scalar.
type Point struct{ Z, Energy float64 }

// A Dip is a local minimum of a profile.
type Dip struct {
	Point
	// Share is its part of the integral of exp(−energy), and end the z of the maximum to its right.
	Share, end float64
}

// A Profile is an energy along a scalar, and a distribution near exp(−energy).
type Profile struct {
	// Points are in rising z.
	Points []Point
	// Dips holds the heaviest first.
	Dips []Dip
	// Kurtosis is that of exp(−energy), which is 3 for a Gaussian.
	Kurtosis float64
	// upTo holds the probability of a draw below each point.
	upTo []float64
}

// NewProfile takes points that show every minimum, and adds more where the energy may be
// near its least, until neighbours there differ by under 1. An energy of NaN is a wall.
func NewProfile(points []Point, energy func(z float64) float64) *Profile {
	p := &Profile{Points: points}
	for i, point := range points {
		points[i].Energy = walled(point.Energy)
	}
	for range maxSplits {
		if !p.split(energy) {
			break
		}
	}
	if math.IsInf(p.least(), 0) {
		return p
	}
	masses, flat := p.masses(1), p.masses(heat)
	p.findDips(masses)
	places := make([]float64, len(p.Points))
	for i, point := range p.Points {
		places[i] = point.Z
	}
	p.Kurtosis = stat.Moment(4, places, masses) / math.Pow(stat.Moment(2, places, masses), 2)
	floats.Scale(1-flattened, masses)
	floats.AddScaled(masses, flattened, flat)
	p.upTo = floats.CumSum(masses, masses)
	return p
}

func walled(energy float64) float64 {
	if math.IsNaN(energy) {
		return math.Inf(1)
	}
	return energy
}

func (p *Profile) least() float64 {
	least := math.Inf(1)
	for _, point := range p.Points {
		least = min(least, point.Energy)
	}
	return least
}

// isDip reports whether point i is a local minimum.
func isDip(points []Point, i int) bool {
	energy := points[i].Energy
	return !math.IsInf(energy, 1) && (i == 0 || energy < points[i-1].Energy) && (i == len(points)-1 || energy <= points[i+1].Energy)
}

// undershoot bounds how far the energy may fall below point i between its neighbours.
func (p *Profile) undershoot(i int) float64 {
	if !isDip(p.Points, i) {
		return 0
	}
	before, after := p.Points[max(i-1, 0)], p.Points[min(i+1, len(p.Points)-1)]
	return (max(before.Energy, after.Energy) - p.Points[i].Energy) / 2
}

// split halves the intervals that are rough and may have weight, and reports whether there were any.
func (p *Profile) split(energy func(z float64) float64) bool {
	ceiling, finer := p.least()+depth, make([]Point, 0, len(p.Points))
	for i, right := range p.Points {
		if i > 0 {
			left, slack := p.Points[i-1], max(p.undershoot(i-1), p.undershoot(i))
			if min(left.Energy, right.Energy)-slack < ceiling && max(math.Abs(left.Energy-right.Energy), slack) > 1 {
				z := (left.Z + right.Z) / 2
				finer = append(finer, Point{z, walled(energy(z))})
			}
		}
		finer = append(finer, right)
	}
	grew := len(finer) > len(p.Points)
	p.Points = finer
	return grew
}

// masses returns the share of exp(−energy/temperature) between each point and the one before.
func (p *Profile) masses(temperature float64) []float64 {
	least, masses, last := p.least(), make([]float64, len(p.Points)), 0.0
	for i, point := range p.Points {
		density := math.Exp((least - point.Energy) / temperature)
		masses[i] = (point.Z - p.Points[max(i-1, 0)].Z) * (last + density)
		last = density
	}
	floats.Scale(1/floats.Sum(masses), masses)
	return masses
}

func (p *Profile) findDips(masses []float64) {
	// falling is the mass since the last maximum, which belongs to the next dip.
	falling := 0.0
	for i, point := range p.Points {
		if last := len(p.Dips) - 1; last >= 0 && point.Energy >= p.Points[i-1].Energy {
			p.Dips[last].Share += masses[i]
			p.Dips[last].end = point.Z
			continue
		}
		falling += masses[i]
		if isDip(p.Points, i) {
			p.Dips, falling = append(p.Dips, Dip{point, falling, point.Z}), 0
		}
	}
	slices.SortStableFunc(p.Dips, func(a, b Dip) int { return cmp.Or(cmp.Compare(b.Share, a.Share), cmp.Compare(a.Energy, b.Energy)) })
}

// Heaviest returns at most so many dips that are worth a descent, and the share of all others.
func (p *Profile) Heaviest(most int) (dips []Dip, left float64) {
	left = 1
	for rank, d := range p.Dips {
		if rank == most || rank >= FewestDips && left < leastOdds {
			return dips, left
		}
		dips, left = p.Dips[:rank+1], left-d.Share
	}
	return dips, 0
}

// Apart reports whether a maximum of the profile lies between two values.
func (p *Profile) Apart(a, b float64) bool {
	return slices.ContainsFunc(p.Dips, func(d Dip) bool { return min(a, b) < d.end && d.end < max(a, b) })
}

// Floor returns the ends of the stretch about z in which the energy is at most 1 above
// that at z. About the minimum of a Gaussian, that is up to 1.4 standard deviations each way.
func (p *Profile) Floor(z float64) (low, high float64) {
	i := sort.Search(len(p.Points)-1, func(i int) bool { return p.Points[i].Z >= z })
	before, after := p.Points[max(i-1, 0)].Energy, p.Points[i].Energy
	if !(max(before, after) < p.least()+depth) {
		return z, z // the points there are too far apart to tell
	}
	ceiling := min(before, after) + 1
	low, high = z, z
	for j := i - 1; j >= 0 && p.Points[j].Energy < ceiling; j-- {
		low = p.Points[j].Z
	}
	for j := i; j < len(p.Points) && p.Points[j].Energy < ceiling; j++ {
		high = p.Points[j].Z
	}
	return low, high
}

// Draw returns a value of the scalar. The profile must have a dip.
func (p *Profile) Draw(rng *rand.Rand) float64 {
	i := max(1, sort.SearchFloat64s(p.upTo[:len(p.upTo)-1], rng.Float64()))
	return p.Points[i-1].Z + (p.Points[i].Z-p.Points[i-1].Z)*rng.Float64()
}

// LogDensity returns that of the draws.
func (p *Profile) LogDensity(z float64) float64 {
	i := sort.Search(len(p.Points), func(i int) bool { return p.Points[i].Z > z })
	if i == 0 || i == len(p.Points) {
		return math.Inf(-1)
	}
	return math.Log((p.upTo[i] - p.upTo[i-1]) / (p.Points[i].Z - p.Points[i-1].Z))
}
