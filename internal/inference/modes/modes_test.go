package modes

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"
)

type point struct{ x, energy float64 }

func (p *point) Height() float64 { return p.energy }

// wells returns a search whose minimiser ends at the integer nearest its start, with the listed energy.
func wells(most int, energies ...float64) *Search[*point] {
	s, x := &Search[*point]{Most: most, Margin: Negligible}, 0.0
	s.Distance = func(p *point) float64 { return math.Abs(p.x - x) }
	s.Descend = func(_ context.Context, start []float64) {
		x = math.Round(start[0])
		if energy := energies[int(x)]; s.Wanted(energy, true) {
			s.Add(&point{x, energy}, true)
		}
	}
	return s
}

func warning(s *Search[*point]) string {
	return s.Warning(func(p *point) float64 { return -p.energy }, func(best, next *point) string { return Instead("x", next.x, best.x) })
}

func TestExploringFindsEachModeWithWeightOnce(t *testing.T) {
	s := wells(8, 9, 1, 1-tie/2, 9.5, 0.5, 12)
	s.Try(t.Context(), []float64{0})
	s.Explore(t.Context(), func(p *point) {
		s.Try(t.Context(), []float64{max(0, p.x-1)})
		s.Try(t.Context(), []float64{p.x + 1})
	})
	var got []float64
	for _, p := range s.Modes {
		got = append(got, p.x)
	}
	if want := []float64{4, 1, 2, 0, 3}; !slices.Equal(got, want) || s.Unfinished {
		t.Errorf("the modes are %v, want %v; unfinished: %t", got, want, s.Unfinished)
	}
	if got := warning(s); !strings.Contains(got, "at least 2 other modes") || !strings.Contains(got, "instead of 4, and is about 0.61 times") {
		t.Error(got)
	}
}

func TestDroppingAModeIsAdmitted(t *testing.T) {
	s := wells(1, 0, 1)
	s.Try(t.Context(), []float64{0})
	if got := warning(s); got != "" {
		t.Error(got)
	}
	s.Try(t.Context(), []float64{1})
	if got := warning(s); !strings.Contains(got, "cut short") {
		t.Errorf("the warning is %q", got)
	}
}

func TestAFailureIsBestOnlyFarBelowTheModes(t *testing.T) {
	s := wells(8)
	for _, c := range []struct {
		energy  float64
		minimum bool
		best    float64
	}{{4.5, false, 4.5}, {5, true, 5}, {3, false, 3}, {3.5, true, 3.5}} {
		s.Add(&point{energy: c.energy}, c.minimum)
		if got := s.Best().energy; got != c.best {
			t.Errorf("after an end at %g the best is at %g, want %g", c.energy, got, c.best)
		}
	}
}

// The misfit of a frequency has side lobes 2π/span apart, and is undefined in a tail.
func TestAScanFindsAFrequency(t *testing.T) {
	const truth = 1.2345
	for _, c := range []struct {
		span, step float64
		resolved   bool
	}{{200, 0, true}, {200, 1.0 / 600, true}, {1e6, 0, false}, {1e6, 1e-6, false}} {
		s := wells(8)
		places := s.Scan(t.Context(), c.step, func(z float64) float64 {
			u := c.span * (z - truth)
			return z*z/2 - 1e6*math.Sin(u)/u + 0*math.Sqrt(z+4)
		})
		if s.Unfinished == c.resolved || c.resolved && (len(places) != FewestDips || math.Abs(places[0]-truth) > 1/c.span) {
			t.Errorf("%+v: unfinished %t, with minima at %v", c, s.Unfinished, places[:min(len(places), 5)])
		}
	}
}
