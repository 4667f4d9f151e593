//go:build slow

package fit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

func TestShallowDipsAreNamed(t *testing.T) {
	o := run(t, Request{Path: testfiles.Shared(t, "cases", "published", "shallow-dips.csv")})
	if !strings.Contains(strings.Join(o.Faults, " "), "short dips repeat with a period of 2400") {
		t.Errorf("got the faults %q", o.Faults)
	}
}

// The truth is no draw from the prior: a bent line, a lopsided season, and an autoregression.
func TestComponentsCoverAFixedTruth(t *testing.T) {
	const files, n, ahead = 60, 96, 18
	var atData, forecast float64
	for seed := range uint64(files) {
		rng, text := rand.New(rand.NewPCG(seed, 2)), "month,d\n"
		truth, wander := make([]float64, n+ahead), 0.5*rng.NormFloat64()
		for i := range truth {
			x := float64(i)
			wander = 0.8*wander + 0.3*rng.NormFloat64()
			truth[i] = x/10 + x*x/4000 - 6 + math.Exp(math.Sin(2*math.Pi*x/12)) + wander
			if i < n {
				text += fmt.Sprintf("%d,%.3f\n", i, truth[i]+0.5*rng.NormFloat64())
			} else {
				text += fmt.Sprintf("%d,NA\n", i)
			}
		}
		o := run(t, Request{Path: "-", Stdin: strings.NewReader(text), Bands: true})
		if !o.Trusted() || !strings.Contains(o.Found, "cycle of period 1") {
			t.Errorf("file %d has the faults %q and the notes %q", seed, o.Faults, o.Notes)
		}
		response, _ := o.Find("response")
		for i, value := range truth {
			switch band := response.Band(i); {
			case value < band[0] || value > band[3]:
			case i < n:
				atData += 100.0 / (files * n)
			default:
				forecast += 100.0 / (files * ahead)
			}
		}
	}
	t.Logf("the 95%% bands hold %.1f%% of the truths at the data, and %.1f%% in the forecast", atData, forecast)
	if atData < 91 || forecast < 90 {
		t.Fail()
	}
}
