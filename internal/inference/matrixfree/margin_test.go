package matrixfree

import (
	"fmt"
	"math"
	"testing"

	"github.com/iftcheck/iftcheck/models"
)

// So few draws would leave the sds off by 12% without the rule's guess.
func TestTheRuleGuessesInsideAMargin(t *testing.T) {
	text := `response = "psf(a)"; operators.psf = { kind = "convolution", gaussian = 0.6 };` + fmt.Sprintf(matern, 1.5, 23)
	design, settings := models.Design{Noise: 0.3, Missing: masked(23)}, gibbsCG
	settings.Draws = 32
	model := build(t, text, design)
	data := model.Draw(stream(1, 1)).Data
	got, want := fit(t, model, data, settings, 0), fit(t, build(t, text+`fields.a.form = "dense"`, design), data, gibbsCG, math.MaxInt)
	for _, name := range []string{"a", "response"} {
		g := between(model, name, got.Posterior, want.Posterior)
		t.Logf("%s: %+v", name, g)
		if !(g.sd < 0.08 && g.mean < 0.01) {
			t.Fail()
		}
	}
}
