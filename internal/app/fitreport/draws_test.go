package fitreport

import (
	"fmt"
	"testing"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/models"
)

func TestEachRowOfDrawsIsOfOneChain(t *testing.T) {
	for _, c := range []struct {
		draws int
		ess   float64
		want  string
	}{
		{8, 100, "[0 0 1 1 2 2 3 3] [4 2]"},
		{11, 11.5, "[0 0 1 1 2 2 3 3] [4 2]"},
		{5, 100, "[0 0 1 2 3] [1 5]"},
		{3, 3.2, "[0 1 2] [1 3]"},
	} {
		s := series{fit.Estimate{Quantity: models.Quantity{Size: 1, Scalar: true}}}
		for k := range c.draws {
			s.Draws = append(s.Draws, float64(4*k/c.draws)) // the number of its chain
		}
		if got := fmt.Sprint(s.drawsByChain(&models.ChainHealth{Chains: 4, BulkESS: c.ess})); got != c.want {
			t.Errorf("%d draws give %s, want %s", c.draws, got, c.want)
		}
	}
}
