package matrixfree

import (
	"math"
	"slices"
)

// A stationary table answers for the problem whose every datum has one weight w. With
// the prior's power P and the operator's gain g, the answers are means over the modes.
type stationary struct {
	// bands gathers the modes of nearly equal Pg.
	bands []band
	// rows holds the answers from the weight of key first on.
	rows  []answer
	first int
}

// A band holds the share of all modes that lie in it, and their shares of the means of P and of Pg.
type band struct{ share, power, signal float64 }

// An answer holds the means of P/(1 + wPg), of Pg/(1 + wPg), and of ln(1 + wPg).
type answer struct{ variance, blurred, logDet float64 }

// A key is the leading bits of a positive float64: eight steps to a factor of two.
const keyShift = 49

func keyOf(x float64) int   { return int(math.Float64bits(x) >> keyShift) }
func ofKey(key int) float64 { return math.Float64frombits(uint64(key) << keyShift) }

func newStationary(power, signal []float64) *stationary {
	all, share := make([]band, keyOf(math.Inf(1))+1), 1/float64(len(power))
	for k, q := range signal {
		b := &all[keyOf(max(q, 1e-60))]
		b.share, b.power, b.signal = b.share+share, b.power+share*power[k], b.signal+share*q
	}
	return &stationary{bands: slices.Clone(slices.DeleteFunc(all, func(b band) bool { return b.share == 0 }))}
}

// cover tabulates the weights up to the greatest. Those below 1e-12 of it count as that.
func (s *stationary) cover(greatest float64) {
	greatest = min(max(greatest, 1e-200), 1e200)
	s.first, s.rows = keyOf(1e-12*greatest), s.rows[:0]
	// Weights too small to matter need no rows.
	strongest := s.bands[len(s.bands)-1]
	s.first = min(max(s.first, keyOf(1e-4*strongest.share/strongest.signal)), keyOf(greatest))
	for key := s.first; key <= keyOf(greatest)+1; key++ {
		var a answer
		w := ofKey(key)
		for _, b := range s.bands {
			x := w * b.signal / b.share
			a.variance, a.blurred = a.variance+b.power/(1+x), a.blurred+b.signal/(1+x)
			if x > 1e-4 {
				x = math.Log(1 + x)
			}
			a.logDet += b.share * x
		}
		s.rows = append(s.rows, a)
	}
}

func (s *stationary) at(w float64) answer {
	if !(w > ofKey(s.first)) {
		return s.rows[0]
	}
	i := min(keyOf(w)-s.first, len(s.rows)-2)
	t := float64(math.Float64bits(w)&(1<<keyShift-1)) / (1 << keyShift)
	a, b := &s.rows[i], &s.rows[i+1]
	return answer{a.variance + t*(b.variance-a.variance), a.blurred + t*(b.blurred-a.blurred), a.logDet + t*(b.logDet-a.logDet)}
}
