package external

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/models"
)

// An answer is one line from the program.
type answer struct {
	ID         *int                `json:"id"`
	Quantities map[string]estimate `json:"quantities"`
	// Chains is the number of equally long chains that lie end to end in the draws.
	Chains int `json:"chains"`
	// Divergences counts the divergent transitions behind the draws.
	Divergences int           `json:"divergences"`
	Warning     string        `json:"warning"`
	Status      models.Status `json:"status"`
	Detail      string        `json:"detail"`
	Energy      *float64      `json:"energy"`
	Seconds     *float64      `json:"seconds"`
}

// An estimate has draws, or a mean and an sd. They stay text until their
// quantity is known, so that an error can name it.
type estimate struct {
	Draws json.RawMessage `json:"draws"`
	Mean  json.RawMessage `json:"mean"`
	SD    json.RawMessage `json:"sd"`
}

var statuses = []string{
	string(models.Converged), string(models.PrecisionLimit), string(models.IterationLimit), string(models.Stalled),
	string(models.Indefinite), string(models.Overflow), string(models.Untrusted), string(models.Failed),
}

// parseAnswer reads the answer to the request with the given id.
func parseAnswer(line []byte, id int) (*answer, error) {
	a := &answer{Chains: 1}
	if err := decodeLine(line, a, &a.ID, id); err != nil {
		return nil, err
	}
	a.Status = cmp.Or(a.Status, models.Converged)
	switch {
	case !slices.Contains(statuses, string(a.Status)):
		return nil, fmt.Errorf("the answer has an %w", spelling.Unknown("status", string(a.Status), statuses))
	case a.Seconds != nil && !(*a.Seconds >= 0 && *a.Seconds <= trial.MostSeconds):
		return nil, fmt.Errorf("the answer's seconds are %g", *a.Seconds)
	case a.Divergences < 0:
		return nil, fmt.Errorf("the answer has %d divergences", a.Divergences)
	case a.Chains < 1:
		return nil, fmt.Errorf("the answer has %d chains", a.Chains)
	}
	return a, nil
}

// decodeLine reads one object, strictly, whose field got must be the id of the request.
func decodeLine[Answer any](line []byte, answer *Answer, got **int, want int) error {
	decoder := json.NewDecoder(bytes.NewReader(line))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(answer); err != nil {
		return explainJSON(line, err)
	}
	if rest := bytes.TrimSpace(line[decoder.InputOffset():]); len(rest) > 0 {
		return strayOutput(rest)
	}
	switch {
	case *got == nil:
		return fmt.Errorf("the answer %s has no id; copy that of the request", excerpt(line))
	case **got != want:
		return fmt.Errorf("the answer has the id %d, but the request had %d; answer each request once", **got, want)
	}
	return nil
}

// notFinite matches what languages write, against the rules of JSON, for a number
// that is not finite.
var notFinite = regexp.MustCompile(`[:,\[]\s*(-?(?i:nan|infinity|inf|na))\s*[,\]}]`)

func explainJSON(line []byte, err error) error {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		const reach = 16
		at := int(syntax.Offset)
		if word := notFinite.FindSubmatch(line[max(at-reach, 0):min(at+reach, len(line))]); word != nil {
			return fmt.Errorf("the answer has %s at byte %d, where a finite number belongs", word[1], at)
		}
		return fmt.Errorf("the line %s is not JSON: %w at byte %d", excerpt(line), err, at)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("the answer has the wrong shape: an unexpected %s in %s", mismatch.Value, mismatch.Field)
	}
	return fmt.Errorf("the line %s is no answer: %s", excerpt(line), strings.TrimPrefix(err.Error(), "json: "))
}

// result reads the answer, in which the path of a file counts from dir.
func (a *answer) result(model models.Model, dir string, minESS float64) (models.Result, error) {
	result := models.Result{Status: a.Status, Detail: printable(a.Detail), Warning: printable(a.Warning), Energy: math.NaN()}
	if a.Energy != nil {
		result.Energy = *a.Energy
	}
	if !a.Status.OK() {
		result.Detail = cmp.Or(result.Detail, "the command gave no reason")
	}
	if len(a.Quantities) == 0 {
		if a.Status.OK() {
			return models.Result{}, errors.New("the answer has no quantities")
		}
		return result, nil
	}
	p, err := newPosterior(model, dir, a.Quantities, a.Chains)
	if err != nil {
		if a.Status.OK() {
			return models.Result{}, fmt.Errorf("in the answer, %w", err)
		}
		return result, nil // the program's own reason says more
	}
	if p.health != nil {
		p.health.Divergences = a.Divergences
	}
	result.Posterior, result.Chains = p, p.health
	if fault := p.distrust(minESS); fault != "" && a.Status.OK() {
		result.Status, result.Detail = models.Untrusted, fault
	}
	return result, nil
}
