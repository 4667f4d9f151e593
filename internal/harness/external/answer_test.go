package external

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/families/scalargain"
	"github.com/iftcheck/iftcheck/models"
)

// read takes a program's output for its answer to request 1, on two pixels.
func read(t testing.TB, output string) (models.Result, error) {
	model, err := scalargain.Default().Build(models.Design{Pixels: 2, Noise: 1})
	if err != nil {
		t.Fatal(err)
	}
	line, err := newLineReader(strings.NewReader(output+"\n"), longestAnswer).next()
	if err != nil {
		return models.Result{}, err
	}
	a, err := parseAnswer(line, 1)
	if err != nil {
		return models.Result{}, err
	}
	return a.result(model, "", 0)
}

func with(quantities string) string { return `{"id": 1, "quantities": {` + quantities + `}}` }

const (
	eightGains  = `"gain": {"draws": [1, 2, 3, 4, 5, 6, 7, 8]}`
	eightFields = `"field": {"draws": [[0, 1], [1, 0], [0, 2], [2, 0], [0, 3], [3, 0], [0, 4], [4, 0]]}`
)

var faults = []struct{ output, cause string }{
	{"Loading…", `stray output, "Loading…"`},
	{"[1] 3.2", "stray output"},
	{with(eightGains) + " done", `stray output, "done"`},
	{"{'id': 1}", "is not JSON"},
	{"{\n\"id\": 1}", "is no answer"},
	{`{"level": "info"}`, `unknown field "level"`},
	{`{}`, "has no id"},
	{`{"id": 7}`, "the id 7, but the request had 1"},
	{`{"id": 1}`, "no quantities"},
	{`{"id": 1, "status": "fine"}`, `unknown status "fine"`},
	{`{"id": 1, "seconds": -1}`, "seconds are -1"},
	{`{"id": 1, "seconds": 1e308}`, "seconds are 1e+308"},
	{`{"id": 1, "divergences": -1}`, "-1 divergences"},
	{`{"id": 1, "chains": 0}`, "0 chains"},
	{`{"id": 1, "quantities": [1]}`, "wrong shape"},
	{`{"id": 1, "chains": 2, "quantities": {` + eightGains + `}}`, "8 draws do not make 2 equal"},
	{with(`"gains": {"mean": 1, "sd": 1}`), `unknown quantity "gains"`},
	{with(`"gain": {"mean": 1, "std": 1}`), `unknown field "std"`},
	{with(`"gain": {"mean": 1}`), "gain needs either draws, or mean and sd"},
	{with(eightGains + ", " + eightFields + `, "response": {"draws": [[0, 1], [2, 0], [0, 6], [8, 0], [0, 15], [32, 0], [0, 28], [18, 0]]}`), "the draws of response are not those"},
	{with(`"gain": null`), "gain needs either"},
	{with(`"gain": {"mean": NaN, "sd": 1}`), "has NaN"},
	{with(`"gain": {"draws": [1,-Infinity]}`), "has -Infinity"},
	{with(`"gain": {"mean": null, "sd": 1}`), `gain.mean has "null"`},
	{with(`"gain": {"mean": "NaN", "sd": 1}`), `gain.mean has "NaN"`},
	{with(`"gain": {"mean": 1e999, "sd": 1}`), `gain.mean has "1e999"`},
	{with(`"field": {"mean": [0, 0], "sd": [1, null]}`), `field.sd has "null"`},
	{with(`"gain": {"mean": 1, "sd": -1}`), "gain.sd has -1"},
	{with(`"gain": {"mean": 1, "sd": 0}`), "gain.sd has 0"},
	{with(`"field": {"mean": [0, 0, 0], "sd": [1, 1]}`), "3 numbers, not 2"},
	{with(`"gain": {"draws": 1}`), "wrong shape"},
	{with(`"gain": {"draws": []}`), "0 draws"},
	{with(`"field": {"draws": [[1, 2], [3]]}`), "unequal length"},
	{with(`"field": {"draws": [[1, 2], 3, 4]}`), "unequal length"},
	{with(`"field": {"draws": [1, [2]]}`), "unequal length"},
	{with(`"field": {"draws": [[1, 2, 3, 4, 5, 6, 7, 8], [1, 2, 3, 4, 5, 6, 7, 8]]}`), "[2 8], not [draws 2]"},
	{with(eightFields + `, "gain": {"draws": [1, 2, 3, 4, 5, 6, 7, 8, 9]}`), "9 draws, where another quantity has 8"},
	{with(eightGains + "," + strings.Replace(eightFields, "3", "800", 1)), "draw 5 makes response +Inf"},
}

func TestAFaultyAnswerNamesItsCause(t *testing.T) {
	for _, c := range faults {
		if _, err := read(t, c.output); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%s: got %v, want %s", c.output, err, c.cause)
		}
	}
}

func FuzzAnswer(f *testing.F) {
	for _, c := range faults {
		f.Add(c.output)
	}
	f.Add(with(eightGains + "," + eightFields))
	f.Fuzz(func(t *testing.T, output string) {
		if result, err := read(t, output); err == nil && result.Status.OK() && result.Posterior == nil {
			t.Error("accepted without a posterior")
		}
	})
}

func TestMomentsInAnyDress(t *testing.T) {
	result, err := read(t, "\uFEFF\r\n "+with(`"gain": {"mean": [2.5], "sd": 5E-1}, "field": {"mean": [[1], [-2]], "sd": [3, 4]}`)+"\r")
	if err != nil {
		t.Fatal(err)
	}
	p := result.Posterior
	if p.Marginal("gain", 0) != models.Normal(2.5, 0.5) || p.Marginal("field", 1) != models.Normal(-2, 4) || p.Marginal("response", 0) != nil {
		t.Errorf("got %+v", p)
	}
	p.(models.Sampler).Sample(nil, 5, func([]float64) { t.Error("moments gave a joint draw") })
}

func TestResponsesAreDerived(t *testing.T) {
	result, err := read(t, with(eightGains+","+eightFields))
	if err != nil {
		t.Fatal(err)
	}
	if got := result.Posterior.Marginal("response", 1).(models.Empirical).Draws[2]; math.Abs(got-3*math.Exp(2)) > 1e-12 {
		t.Errorf("the third draw of the second response is %g", got)
	}
}

func TestAProgramMayReportItsOwnFailure(t *testing.T) {
	for _, rest := range []string{"", `, "quantities": {"gain": {"mean": null, "sd": null}}`} {
		result, err := read(t, `{"id": 1, "status": "iteration limit", "detail": "tired", "energy": 2`+rest+`}`)
		if err != nil || result.Status != models.IterationLimit || result.Detail != "tired" || result.Energy != 2 || result.Posterior != nil {
			t.Errorf("got %+v and %v", result, err)
		}
	}
}

func TestChainsAreDiagnosed(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	chain := make([]float64, 1000)
	for k := range chain {
		chain[k] = 0.95*chain[max(k-1, 0)] + rng.NormFloat64()
	}
	answer := func(chains int, draws []float64) models.Result {
		text, _ := json.Marshal(draws)
		result, err := read(t, fmt.Sprintf(`{"id": 1, "chains": %d, "quantities": {"gain": {"draws": %s}}}`, chains, text))
		if err != nil {
			t.Fatal(err)
		}
		return result
	}
	result := answer(1, chain)
	if ess := result.Posterior.Marginal("gain", 0).(models.Empirical).ESS; result.Status != models.Converged || ess < 13 || ess > 52 {
		t.Errorf("AR(1) at 0.95 is %s with an ESS of %g, not near 26", result.Status, ess)
	}
	if result := answer(2, slices.Concat(chain, make([]float64, 1000))); result.Status != models.Untrusted || result.Chains.BulkESS != 0 {
		t.Errorf("a stuck chain is %s with %+v", result.Status, result.Chains)
	}
}
