package instrument_test

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/models"
)

func samplesOf(t *testing.T, a instrument.Aperture) (models.Linear, error) {
	t.Helper()
	domain, err := grid.Place(models.Design{Shape: []int{4, 6}, Spacing: []float64{2}})
	if err != nil {
		t.Fatal(err)
	}
	return instrument.Spec{Kind: instrument.FourierKind, Aperture: a}.Build(instrument.Setting{Domain: domain, Columns: map[string][]float64{"u": {3e7}, "v": {-1e7}}})
}

func TestApertureSetsSignUnitAndCentre(t *testing.T) {
	const mas = math.Pi / 180 / 3600e3
	for _, sign := range []int{-1, 1} {
		operator, err := samplesOf(t, instrument.Aperture{Sign: sign, Unit: "mas", Centre: []float64{5, 3}})
		if err != nil {
			t.Fatal(err)
		}
		point, got := make([]float64, 24), make([]float64, 2)
		point[1*6+4] = 1 // at x = 8 and y = 2
		operator.Apply(got, point)
		if want := cmplx.Rect(1, float64(sign)*2*math.Pi*mas*(3e7*3+1e7)); cmplx.Abs(complex(got[0], got[1])-want) > 1e-6 {
			t.Errorf("with the sign %d: %v, want %v", sign, got, want)
		}
	}
}

func TestBadAperturesAreRefused(t *testing.T) {
	for want, a := range map[string]instrument.Aperture{
		"1 or -1":         {Sign: 2},
		"parsec":          {Unit: "parsec"},
		"x first":         {Centre: []float64{1}},
		"needs centre":    {Anchor: 1},
		"inside the grid": {Anchor: 1, Centre: []float64{5, 7}},
		"at least":        {Anchor: -1, Centre: []float64{5, 3}},
	} {
		if _, err := samplesOf(t, a); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}
