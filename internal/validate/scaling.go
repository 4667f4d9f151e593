package validate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/harness/scoring"
	"github.com/iftcheck/iftcheck/internal/harness/store"
)

// A Scaling says how the time of a fit grows: as pixels to the power Exponent.
type Scaling struct {
	Estimator string  `json:"estimator"`
	Exponent  float64 `json:"exponent"`
	// SE is 0 where the points are too few to give one.
	SE          float64 `json:"se,omitempty"`
	LeastPixels int     `json:"least_pixels"`
	MostPixels  int     `json:"most_pixels"`
}

// scaling fits one slope of ln time against ln pixels, with a level of its own for
// each set of settings that differ only in the keys that change the size.
func (m *manifest) scaling(fits []FitStats) (all []Scaling) {
	points := m.Study.Points()
	pixels, sizing := map[At]int{}, map[string]bool{}
	for _, point := range points {
		pixels[point.At] = point.Pixels
		if changed := differing(points[0].At, point.At); len(changed) == 1 && point.Pixels != points[0].Pixels {
			sizing[changed[0]] = true
		}
	}
	for _, name := range m.Study.Estimators {
		s := Scaling{Estimator: name, LeastPixels: math.MaxInt}
		var order []store.Setting
		lines := map[store.Setting][2][]float64{}
		for _, f := range fits {
			if f.Estimator != name || f.Seconds <= 0 || f.Failed == f.Scenarios {
				continue
			}
			line := store.Setting{Noise: f.Noise}
			for key, value := range f.At.All() {
				if !sizing[key] {
					line.At = line.At.With(key, value)
				}
			}
			if lines[line][0] == nil {
				order = append(order, line)
			}
			n := pixels[f.At]
			s.LeastPixels, s.MostPixels = min(s.LeastPixels, n), max(s.MostPixels, n)
			lines[line] = [2][]float64{append(lines[line][0], math.Log(float64(n))), append(lines[line][1], math.Log(f.Seconds))}
		}
		var xx, xy, yy, freedom float64
		for _, line := range order {
			x, y := lines[line][0], lines[line][1]
			floats.AddConst(-stat.Mean(x, nil), x)
			floats.AddConst(-stat.Mean(y, nil), y)
			xx, xy, yy, freedom = xx+floats.Dot(x, x), xy+floats.Dot(x, y), yy+floats.Dot(y, y), freedom+float64(len(x)-1)
		}
		if len(sizing) == 0 || !(xx > 1e-9) {
			continue
		}
		s.Exponent = scoring.Round(xy / xx)
		if freedom > 1 {
			s.SE = scoring.Round(math.Sqrt(max(yy-xy*xy/xx, 0) / (freedom - 1) / xx))
		}
		all = append(all, s)
	}
	return all
}

// differing lists the keys in which two points of one sweep differ.
func differing(a, b At) (keys []string) {
	for key, value := range a.All() {
		if b.Value(key) != value {
			keys = append(keys, key)
		}
	}
	return keys
}
