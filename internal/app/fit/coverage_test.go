//go:build slow

package fit

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

var curves = flag.Int("curves", 100, "the number of light curves of each kind")

// A curveKind draws 30 points at random times from 0 to 300, around the level 10.
type curveKind struct {
	name                  string
	family                Family
	nu, length, sd, noise float64
	// withoutErrors leaves the noise level to be learnt.
	withoutErrors bool
}

var curveKinds = []curveKind{
	{"rough", Linear, 0.5, 50, 2, 0.4, false},
	{"slow", Linear, 0.5, 200, 2, 0.4, false},
	{"smooth", Linear, 2.5, 60, 2, 0.4, false},
	{"faint", Linear, 1.5, 40, 1, 1, false},
	{"no-errors", Linear, 1.5, 40, 2, 0.6, true},
	{"log-normal", LogNormal, 0.5, 80, 0.25, 0.4, false},
}

const (
	curvePoints = 30
	curveLevel  = 10
)

var forecastTimes = []float64{310, 330, 360, 400}

// draw returns a file, and the true response at its times and then at forecastTimes.
func (k curveKind) draw(t *testing.T, rng *rand.Rand) (text string, truth []float64) {
	times := make([]float64, curvePoints)
	for i := range times {
		times[i] = 300 * rng.Float64()
	}
	slices.Sort(times)
	spec := &formula.Spec{Response: "a", Fields: map[string]*field.Spec{
		"a": {SD: k.sd, Boundary: field.Open, Kernel: &field.Kernel{Kind: field.Matern, Nu: k.nu, Length: k.length}},
	}}
	model, err := spec.Build(models.Design{Noise: 1e-9, Positions: append(times, forecastTimes...)})
	if err != nil {
		t.Fatal(err)
	}
	text = "t,d,sigma\n"
	for i, a := range model.Draw(rng).Data {
		truth = append(truth, curveLevel+a)
		if k.family == LogNormal {
			truth[i] = curveLevel * math.Exp(a)
		}
		if i < curvePoints {
			text += fmt.Sprintf("%g,%g,%g\n", times[i], truth[i]+k.noise*rng.NormFloat64(), k.noise)
		}
	}
	return text, truth
}

// TestShortCurvesAreCovered holds the 95% intervals to 92%, less two standard errors.
// The settings that draw the curves are fixed, so no prior of the fit matches them.
func TestShortCurvesAreCovered(t *testing.T) {
	for _, estimator := range []string{"", "mcmc"} {
		for k, kind := range curveKinds {
			t.Run(cmp.Or(estimator, "default")+"/"+kind.name, func(t *testing.T) {
				t.Parallel()
				rng, covered, failed := rand.New(rand.NewPCG(1, uint64(k))), map[string][]float64{}, 0
				wanted := filepath.Join(t.TempDir(), "wanted.csv")
				for range *curves {
					text, truth := kind.draw(t, rng)
					r := Request{Path: "-", Stdin: strings.NewReader(text), Family: kind.family, Estimator: estimator, Predict: wanted}
					for _, time := range forecastTimes {
						text += fmt.Sprintf("%g,,\n", time)
					}
					if err := os.WriteFile(wanted, []byte(text), 0o666); err != nil {
						t.Fatal(err)
					}
					if kind.withoutErrors {
						r.Plan.Sigma = "none"
					}
					o, err := Run(t.Context(), r)
					if err != nil {
						t.Fatal(err)
					}
					if !o.Trusted() || o.Predicted == nil {
						t.Log(o.Faults)
						failed++
						continue
					}
					level, _ := o.Find(kind.family.scalar(r))
					response := o.Predicted[len(o.Predicted)-1]
					covered["level"] = append(covered["level"], shareCovered(level, 0, curveLevel))
					covered["times"] = append(covered["times"], shareCovered(response, 0, truth[:curvePoints]...))
					covered["forecast"] = append(covered["forecast"], shareCovered(response, curvePoints, truth[curvePoints:]...))
				}
				for _, what := range []string{"level", "times", "forecast"} {
					// A failed fit covers nothing.
					mean, sd := stat.MeanStdDev(append(covered[what], make([]float64, failed)...), nil)
					se := sd / math.Sqrt(float64(*curves))
					t.Logf("%s, %s: %.1f%% ± %.1f, %d fits failed", kind.name, what, 100*mean, 100*se, failed)
					if mean+2*se < 0.92 {
						t.Fail()
					}
				}
			})
		}
	}
}

func shareCovered(e Estimate, start int, truth ...float64) (share float64) {
	for i, v := range truth {
		if b := e.Band(start + i); b[0] <= v && v <= b[3] {
			share += 1 / float64(len(truth))
		}
	}
	return share
}
