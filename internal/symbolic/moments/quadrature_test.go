package moments

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
)

func TestHermiteRulesAverageAWave(t *testing.T) {
	for _, c := range []struct{ axes, order int }{{1, 48}, {1, 192}, {1, 201}, {1, 768}, {1, 3072}, {1, MaxOrder}, {2, 20}, {2, 80}, {3, 16}} {
		rule := Hermite(make([]autodiff.Expr, c.axes), c.order)
		got := 0.0
		for q, node := range rule.Nodes {
			got += rule.Weights[q] * math.Cos(1+floats.Sum(node))
		}
		if want := math.Cos(1) * math.Exp(-float64(c.axes)/2); !(math.Abs(got-want) < 1e-11) {
			t.Errorf("%+v: got %.14f, want %.14f", c, got, want)
		}
	}
}
