package chains

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/models"
)

var testLayout = models.Layout{{Name: "gain", Size: 1, Scalar: true}, {Name: "response", Size: 2, Derived: true}}

// A testChain is an AR(1) process in each component, whose draws spoil may change.
type testChain struct {
	rng   *rand.Rand
	rho   float64
	x     []float64
	spoil func(values []float64) (diverged bool)
}

func (c *testChain) Warm(_ context.Context, sweeps int) {
	for range sweeps {
		c.Next(c.x)
	}
}

func (c *testChain) Next(values []float64) bool {
	for i, x := range c.x {
		c.x[i] = c.rho*x + math.Sqrt(1-c.rho*c.rho)*c.rng.NormFloat64()
	}
	copy(values, c.x)
	return c.spoil(values)
}

func run(t *testing.T, r *Runner, seed uint64, rho float64, spoil func(chain int, values []float64) bool) models.Result {
	t.Helper()
	result, err := r.Run(t.Context(), rand.New(rand.NewPCG(seed, 0)), func(i int, rng *rand.Rand) Chain {
		return &testChain{rng, rho, make([]float64, len(r.values)), func(v []float64) bool { return spoil != nil && spoil(i, v) }}
	})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestVerdicts(t *testing.T) {
	set := func(chains []int, component int, value float64) func(int, []float64) bool {
		return func(chain int, values []float64) bool {
			if slices.Contains(chains, chain) {
				values[component] = value
			}
			return false
		}
	}
	all := []int{0, 1, 2, 3}
	runner := NewRunner(testLayout, Default())
	for _, c := range []struct {
		name      string
		rho       float64
		spoil     func(int, []float64) bool
		detail    string
		extended  bool
		undefined bool
	}{
		{name: "independent"},
		{name: "correlated", rho: 0.95, extended: true},
		{name: "too slow", rho: 0.999, detail: "after 4 chains of 16000 draws, gain has R-hat", extended: true},
		{name: "equal draws", spoil: set(all, 0, 1), detail: "gain has the same value", extended: true, undefined: true},
		{name: "stuck chain", spoil: set([]int{2}, 0, 0), detail: "gain is stuck", extended: true, undefined: true},
		{name: "zero exposure", spoil: set(all, 2, 0)},
		{name: "NaN", spoil: set([]int{1}, 2, math.NaN()), detail: "response[1] has a draw that is not", extended: true, undefined: true},
		{name: "divergent", spoil: func(chain int, _ []float64) bool { return chain == 0 }, detail: "500 of the 2000 sweeps diverged"},
	} {
		got := run(t, runner, 1, c.rho, c.spoil)
		if (got.Status == models.Untrusted) != (c.detail != "") || !strings.Contains(got.Detail, c.detail) {
			t.Errorf("%s: %s, %q", c.name, got.Status, got.Detail)
		}
		if h := got.Chains; (h.Extensions > 0) != c.extended || (h.BulkESS == 0) != c.undefined || (h.RHat == 0) != c.undefined {
			t.Errorf("%s: %+v", c.name, *h)
		}
		if (got.Posterior == nil) != (c.name == "NaN") {
			t.Errorf("%s: posterior %T", c.name, got.Posterior)
		}
	}
}

func TestManyComponentsAreNoReasonToExtend(t *testing.T) {
	layout := models.Layout{{Name: "field", Size: 128}, {Name: "response", Size: 128, Derived: true}}
	runner := NewRunner(layout, Default())
	extended := 0
	for seed := range uint64(20) {
		extended += run(t, runner, seed, 0.4, nil).Chains.Extensions
	}
	if extended > 2 {
		t.Errorf("%d extensions in 20 runs", extended)
	}
}

func TestDoublingKeepsEvenlySpacedDraws(t *testing.T) {
	for _, draws := range []int{125, 500, 501} {
		settings := Settings{Chains: 4, Draws: draws, MaxDraws: 32 * draws}
		var sweeps [4]float64
		got := run(t, NewRunner(testLayout, settings), 1, 0, func(chain int, values []float64) bool {
			sweeps[chain]++
			values[0] = 1e6*float64(chain) + sweeps[chain]
			return false
		})
		kept := got.Chains.Draws
		thin := float64(settings.MaxDraws / kept)
		if kept > 501 || got.Chains.Extensions != 5 {
			t.Fatalf("%d draws: %+v", draws, *got.Chains)
		}
		for k, v := range got.Posterior.Marginal("gain", 0).(models.Empirical).Draws {
			chain := k / kept
			if want := 1e6*float64(chain) + sweeps[chain] - thin*float64(kept-1-k%kept); v != want {
				t.Fatalf("%d draws: draw %d is %g, want %g", draws, k, v, want)
			}
		}
	}
}

func TestPosterior(t *testing.T) {
	square := func(_ int, values []float64) bool { values[2] = values[0] * values[0]; return false }
	reused := NewRunner(testLayout, Default())
	run(t, reused, 1, 0.95, nil)
	got, fresh := run(t, reused, 2, 0.4, square), run(t, NewRunner(testLayout, Default()), 2, 0.4, square)
	gain := got.Posterior.Marginal("gain", 0).(models.Empirical)
	if !slices.Equal(gain.Draws, fresh.Posterior.Marginal("gain", 0).(models.Empirical).Draws) {
		t.Error("the draws depend on an earlier run")
	}
	if want := 2000 * 0.6 / 1.4; math.Abs(gain.ESS/want-1) > 0.3 || math.Abs(gain.Mean()) > 4*gain.MCSE() {
		t.Errorf("mean %g ± %g with ESS %g, want 0 with about %g", gain.Mean(), gain.MCSE(), gain.ESS, want)
	}
	if d := got.Posterior.(*Posterior).Diagnostics("gain", 0); d != Diagnose(gain.Draws, 4) {
		t.Errorf("diagnostics %+v are not those of the draws", d)
	}
	visits := 0
	got.Posterior.(models.Sampler).Sample(nil, 5000, func(values []float64) {
		visits++
		if values[2] != values[0]*values[0] {
			t.Fatalf("%v is no joint draw", values)
		}
	})
	if visits != int(got.Chains.BulkESS) {
		t.Errorf("%d joint draws with an ESS of %g", visits, got.Chains.BulkESS)
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := NewRunner(testLayout, Default()).Run(ctx, rand.New(rand.NewPCG(1, 1)), func(_ int, rng *rand.Rand) Chain {
		return &testChain{rng, 0, make([]float64, 3), func([]float64) bool { cancel(); return false }}
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("error = %v", err)
	}
}

func TestValidate(t *testing.T) {
	if err := Default().Validate(); err != nil {
		t.Error(err)
	}
	for key, s := range map[string]Settings{
		"chains": {1, 0, 10, 10}, "warmup": {2, -1, 10, 10}, "draws": {2, 0, 7, 10}, "max_draws": {2, 0, 10, 0},
	} {
		if fault, ok := errors.AsType[*models.KeyError](s.Validate()); !ok || fault.Key != key {
			t.Errorf("%+v: error %v, want one of %s", s, s.Validate(), key)
		}
	}
}
