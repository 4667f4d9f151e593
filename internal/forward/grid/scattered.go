package grid

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/models"
)

// Scattered pixels lie anywhere on a line, on a plane if Y is set, or in space if Z is too.
type Scattered struct{ X, Y, Z []float64 }

func newPositions(p placement) (Domain, error) {
	if len(p.positions) == 0 {
		return nil, models.KeyErrorf("positions", "must hold at least one position")
	}
	for i, x := range p.positions {
		if !(math.Abs(x) <= MaxScale) {
			return nil, models.KeyErrorf("positions", "entry %d must be a number within ±%g, not %g", i+1, MaxScale, x)
		}
	}
	return Scattered{X: p.positions}, nil
}

func newPlaces(p placement) (Domain, error) { return scatter(p.places) }

func scatter(places [][]float64) (s Scattered, err error) {
	if len(places) == 0 {
		return s, models.KeyErrorf("places", "must hold at least one place")
	}
	axes, form := 2, "two numbers, [x, y]"
	if len(places[0]) == 3 {
		axes, form = 3, "three numbers, [x, y, z]"
	}
	for i, place := range places {
		if len(place) != axes || slices.ContainsFunc(place, func(v float64) bool { return !(math.Abs(v) <= MaxScale) }) {
			return s, models.KeyErrorf("places", "entry %d must be %s, within ±%g, not %v", i+1, form, MaxScale, place)
		}
		s.X, s.Y = append(s.X, place[0]), append(s.Y, place[1])
		s.Z = append(s.Z, place[2:]...)
	}
	return s, nil
}

// Size implements [Domain].
func (s Scattered) Size() int { return len(s.X) }

// Axes implements [Domain].
func (s Scattered) Axes() int {
	switch {
	case s.Y == nil:
		return 1
	case s.Z == nil:
		return 2
	}
	return 3
}

// Lag implements [Domain].
func (s Scattered) Lag(i, j int) Lag {
	lag := Lag{2: math.Abs(s.X[i] - s.X[j])}
	if s.Y != nil {
		lag[1] = math.Abs(s.Y[i] - s.Y[j])
	}
	if s.Z != nil {
		lag[0] = math.Abs(s.Z[i] - s.Z[j])
	}
	return lag
}

// Grid implements [Domain].
func (s Scattered) Grid() models.Grid { return models.Grid{Pixels: s.Size(), X: s.X, Y: s.Y, Z: s.Z} }

func (s Scattered) String() string {
	if s.Y == nil {
		return fmt.Sprintf("a list of %d positions", s.Size())
	}
	return fmt.Sprintf("a list of %d places", s.Size())
}

// Even implements [Domain]. Only rising positions on a line can be even.
func (s Scattered) Even(slack float64) (Lattice, bool) {
	even := Line(s.Size())
	if s.Size() > 1 {
		even.DX = s.MeanStep()
	}
	for i, x := range s.X {
		if s.Y != nil || math.Abs(x-s.X[0]-float64(i)*even.DX) > slack*even.DX || !(even.DX > 0) {
			return Lattice{}, false
		}
	}
	return even, true
}

// MeanStep returns the mean distance between the rising positions of a line.
func (s Scattered) MeanStep() float64 {
	return (s.X[s.Size()-1] - s.X[0]) / float64(max(1, s.Size()-1))
}

// Distinct implements [Domain].
func (s Scattered) Distinct() (Domain, []int32) {
	compare := func(i, j int32) int {
		switch {
		case s.Y == nil || s.X[i] != s.X[j]:
			return cmp.Compare(s.X[i], s.X[j])
		case s.Z == nil || s.Y[i] != s.Y[j]:
			return cmp.Compare(s.Y[i], s.Y[j])
		}
		return cmp.Compare(s.Z[i], s.Z[j])
	}
	rising := true
	for i := int32(1); int(i) < len(s.X) && rising; i++ {
		rising = compare(i, i-1) > 0
	}
	if rising {
		return s, nil
	}
	order := make([]int32, len(s.X))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, compare)
	sites, siteOf := Scattered{X: make([]float64, 0, len(s.X))}, make([]int32, len(s.X))
	for k, i := range order {
		if k == 0 || compare(i, order[k-1]) != 0 {
			sites.X = append(sites.X, s.X[i])
			if s.Y != nil {
				sites.Y = append(sites.Y, s.Y[i])
			}
			if s.Z != nil {
				sites.Z = append(sites.Z, s.Z[i])
			}
		}
		siteOf[i] = int32(len(sites.X) - 1)
	}
	return sites, siteOf
}
