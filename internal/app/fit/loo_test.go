package fit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// tableWithout writes data at 0, 1, …, with one left out.
func tableWithout(data []float64, left int) string {
	var text strings.Builder
	text.WriteString("x,d\n")
	for i, d := range data {
		if i == left {
			fmt.Fprintf(&text, "%d,NA\n", i)
		} else {
			fmt.Fprintf(&text, "%d,%g\n", i, d)
		}
	}
	return text.String()
}

// P(d_i | the others) is a ratio of two evidences, and the density of a new datum at a gap.
func TestEvidenceLeaveOneOutAndNewDataAgree(t *testing.T) {
	t.Parallel()
	const field = "\nscalars.level.sd = 1\nfields.f = { sd = 0.7, kernel = { kind = \"matern\", nu = 1.5, length = 3 } }"
	data := []float64{3, 5, 9, 4, 1, 0, 2, 6}
	for _, c := range []struct {
		name, model, estimator string
		noise                  *float64
		tolerance              float64
	}{
		{"linear", "response = \"4 + 3*(level + f)\"", "", new(1.5), 1e-6},
		{"counts", "response = \"3*exp(level + f)\"\nlikelihood = \"poisson\"", "gibbs-plus", nil, 0.5},
	} {
		r := Request{Study: writeStudy(t, c.model+field), Estimator: c.estimator, Fixed: Fixed{Noise: c.noise}, Bands: true}
		whole := fitText(t, tableWithout(data, -1), r)
		var byEvidence, byNewData float64
		for i, d := range data {
			o := fitText(t, tableWithout(data, i), r)
			byEvidence += whole.LogEvidence - o.LogEvidence
			byNewData += distuv.Normal{Mu: o.NewData.Mean[i], Sigma: o.NewData.SD[i]}.LogProb(d)
		}
		if !(math.Abs(whole.LOO.ELPD-byEvidence) < c.tolerance) || c.noise != nil && !(math.Abs(byNewData-byEvidence) < c.tolerance) {
			t.Errorf("%s: the elpd is %g, but %g by evidences and %g by new data", c.name, whole.LOO.ELPD, byEvidence, byNewData)
		}
	}
}

func TestLeaveOneOutAllowsForAnUncertainNoiseLevel(t *testing.T) {
	t.Parallel()
	const n, length, noise = 400, 10.0, 0.2
	rng, kept := rand.New(rand.NewPCG(1, 2)), math.Exp(-1/length)
	data, a := make([]float64, n), rng.NormFloat64()
	for i := range data {
		data[i] = a + noise*rng.NormFloat64()
		a = kept*a + math.Sqrt(1-kept*kept)*rng.NormFloat64()
	}
	const model = "response = 'a'\nfields.a = { sd = 1, kernel = { kind = 'matern', nu = 0.5, length = 10 } }"
	text := tableWithout(data, -1)
	learnt := fitText(t, text, Request{Study: writeStudy(t, model+"\nscalars.sigma = { kind = 'log-normal', mean = -1, sd = 0.7 }")})
	sigma, _ := learnt.Find("sigma")
	known := fitText(t, text, Request{Study: writeStudy(t, model), Fixed: Fixed{Noise: &sigma.Mean[0]}})
	if !(math.Abs(learnt.LOO.ELPD-known.LOO.ELPD) < known.LOO.SE/2) {
		t.Errorf("the elpd is %+v, but %+v at the mean noise level", *learnt.LOO, *known.LOO)
	}
}

// With one scalar the evidence is a sum over a grid.
func TestTheEvidenceOfCountsMatchesAGrid(t *testing.T) {
	data, sum := []float64{0, 2, 1}, 0.0
	for level := -8.0; level < 8; level += 0.01 {
		logP := distuv.Normal{Sigma: 2}.LogProb(level)
		for _, k := range data {
			logP += distuv.Poisson{Lambda: math.Exp(level)}.LogProb(k)
		}
		sum += 0.01 * math.Exp(logP)
	}
	study := writeStudy(t, "response = \"exp(level)\"\nlikelihood = \"poisson\"\nscalars.level.sd = 2")
	for _, estimator := range []string{"", "gibbs-plus", "mcmc"} {
		o := fitText(t, tableWithout(data, -1), Request{Study: study, Estimator: estimator})
		if !(math.Abs(o.LogEvidence-math.Log(sum)) < 0.05) {
			t.Errorf("%q gives the log evidence %g, want %g", estimator, o.LogEvidence, math.Log(sum))
		}
	}
}

func TestBandsOfNewCountsHoldNewCounts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	count := func(i int) float64 { return distuv.Poisson{Lambda: 20 + 15*math.Sin(float64(i)/9), Src: rng}.Rand() }
	data := make([]float64, 100)
	for i := range data {
		data[i] = count(i)
	}
	o := fitText(t, tableWithout(data, -1), Request{Family: Poisson, Bands: true, Fixed: Fixed{Nu: new(2.5)}})
	response, _ := o.Find("response")
	for i, sd := range o.NewData.SD {
		if want := math.Sqrt(response.Mean[i] + response.SD[i]*response.SD[i]); math.Abs(sd/want-1) > 1e-9 {
			t.Fatalf("a new count at %d has the sd %g, want %g", i, sd, want)
		}
	}
	const repeats = 20
	var inner, outer float64
	for k := range repeats * len(data) {
		d, band := count(k%len(data)), o.NewData.Bands[k%len(data)]
		if band[1] <= d && d <= band[2] {
			inner += 1.0 / repeats
		}
		if band[0] <= d && d <= band[3] {
			outer += 1.0 / repeats
		}
	}
	// Whole numbers at both ends make a band hold a little more.
	if inner < 66 || inner > 80 || outer < 93 || outer > 98.5 {
		t.Errorf("the bands hold %g%% and %g%%", inner, outer)
	}
}
