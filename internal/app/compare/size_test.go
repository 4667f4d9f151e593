package compare

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/text/junit"
)

func TestTimes(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	// Scenarios differ in cost far more than runs do, which only pairing sees through.
	taking := func(factor func(scenario int) float64) func(int) float64 {
		return func(scenario int) float64 {
			return factor(scenario) * float64(1+scenario%7) * math.Exp(0.1*rng.NormFloat64()) / 1000
		}
	}
	times := func(factor float64) func(int) float64 { return taking(func(int) float64 { return factor }) }
	slowAt := func(every int) func(int) float64 {
		return taking(func(scenario int) float64 { return cmp.Or(float64(min(scenario%every, 1)), 200) })
	}
	cases := map[string]struct {
		next   plan
		slower float64
		want   Outcome
		says   string
	}{
		"slower, with no limit":   {plan{seconds: times(8)}, 0, Passed, "times slower"},
		"beyond the limit":        {plan{seconds: times(8)}, 2, Regressed, "typical time"},
		"just beyond":             {plan{seconds: times(1.15)}, 1.1, Regressed, "typical time"},
		"within the limit":        {plan{seconds: times(1.8)}, 2, Passed, "times slower"},
		"faster":                  {plan{seconds: times(0.2)}, 2, Passed, "Better"},
		"a tenth are very slow":   {plan{seconds: slowAt(10)}, 2, Regressed, "mean time"},
		"a few are very slow":     {plan{seconds: slowAt(30)}, 2, CannotTell, "but that could be"},
		"one slow start":          {plan{seconds: slowAt(200)}, 2, Passed, ""},
		"no times":                {plan{}, 2, CannotTell, "they are missing"},
		"no times, and no limit":  {plan{}, 0, Passed, ""},
		"another kind of machine": {plan{seconds: times(8), cpu: "other"}, 2, CannotTell, "different kinds of machine"},
	}
	for _, name := range slices.Sorted(maps.Keys(cases)) {
		c := cases[name]
		comparison := Compare(plan{seconds: times(1)}.run(rng), c.next.run(rng), Limits{Alpha: 0.01, Effect: 0.05, Slower: c.slower})
		var text strings.Builder
		if err := comparison.Print(&text); err != nil {
			t.Fatal(err)
		}
		if comparison.Outcome() != c.want || !strings.Contains(text.String(), c.says) {
			t.Errorf("%s: want %q and %q, got\n%s", name, c.want, c.says, &text)
		}
		if failed := slices.ContainsFunc(comparison.JUnit().Cases, func(c junit.Case) bool { return c.Failed }); failed == (c.want == Passed) {
			t.Errorf("%s: the JUnit suite disagrees with %q", name, c.want)
		}
	}
}

func find(c *Comparison, measure string) Change {
	return c.Changes[slices.IndexFunc(c.Changes, func(change Change) bool { return change.Measure == measure })]
}

// TestIntervalsCoverAndDetectableChangesAreFound plants what a comparison of equals says that it could see.
func TestIntervalsCoverAndDetectableChangesAreFound(t *testing.T) {
	const trials = 150
	rng := rand.New(rand.NewPCG(4, 4))
	for name, seedStep := range map[string]int{"paired": 0, "unpaired": trials} {
		compare := func(seed int, factor float64) Change {
			old := plan{seed: seed, jitter: 0.3, noises: []float64{1}}
			next := old
			next.seed, next.unit = seed+seedStep, factor
			return find(Compare(old.run(rng), next.run(rng), usual), rmse)
		}
		covered, found := 0, 0
		for seed := range trials {
			factor := *compare(seed, 1).Size.Detectable
			change := compare(seed+2*trials, factor)
			if change.Size.Low < factor && factor < change.Size.High {
				covered++
			}
			if change.Found {
				found++
			}
		}
		t.Logf("%s: of %d, %d are covered and %d found", name, trials, covered, found)
		if covered < 0.89*trials-0.5 || covered == trials || found < 0.66*trials || found > 0.92*trials {
			t.Error("that is far from 95% and 80%")
		}
	}
}

func TestViewsOfALargeComparison(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	old := plan{scenarios: 100, seconds: func(int) float64 { return 1 }}
	for k := range 150 {
		old.noises = append(old.noises, float64(k+1)/7)
	}
	next := old
	next.spread = 3
	comparison := Compare(old.run(rng), next.run(rng), usual)
	var comment, text bytes.Buffer
	if err := cmp.Or(comparison.Markdown(&comment), comparison.JSON(&text)); err != nil {
		t.Fatal(err)
	}
	if comment.Len() > 65536 || !strings.HasPrefix(comment.String(), "## iftcheck: regression") || !strings.Contains(comment.String(), "--json has all") {
		t.Errorf("the comment has %d bytes, and starts\n%.500s", comment.Len(), &comment)
	}
	var doc struct {
		Outcome string
		Changes []struct {
			Measure    string
			Regression bool
			Ratio      struct{ Value float64 }
		}
	}
	if err := json.Unmarshal(text.Bytes(), &doc); err != nil {
		t.Fatal(err)
	}
	tripled := 0
	for _, change := range doc.Changes {
		if change.Measure == rmse && change.Regression && math.Abs(change.Ratio.Value-3) < 1e-9 {
			tripled++
		}
	}
	if doc.Outcome != "regression" || tripled != len(old.noises) {
		t.Errorf("the JSON says %q, with %d RMSEs tripled", doc.Outcome, tripled)
	}
}
