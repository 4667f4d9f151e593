package compare

import (
	"encoding/json"
	"io"

	"github.com/iftcheck/iftcheck/internal/validate"
)

// A document is the JSON form of a comparison.
type document struct {
	Outcome   Outcome  `json:"outcome"`
	Paired    bool     `json:"paired"`
	Alpha     float64  `json:"alpha"`
	Effect    float64  `json:"effect"`
	Slower    float64  `json:"slower,omitempty"`
	Tests     int      `json:"tests"`
	Obstacles []string `json:"obstacles"`
	Notes     []string `json:"notes"`
	Changes   []entry  `json:"changes"`
}

type entry struct {
	Noise     float64     `json:"noise"`
	At        validate.At `json:"at,omitempty"`
	Estimator string      `json:"estimator"`
	Quantity  string      `json:"quantity,omitempty"`
	Measure   string      `json:"measure"`
	*Figures
	// OldVerdict and NewVerdict stand for the figures of the measure "calibration".
	OldVerdict  string  `json:"old_verdict,omitempty"`
	NewVerdict  string  `json:"new_verdict,omitempty"`
	Ratio       *Size   `json:"ratio,omitempty"`
	Difference  *Size   `json:"difference,omitempty"`
	P           float64 `json:"p"`
	Regression  bool    `json:"regression"`
	Improvement bool    `json:"improvement"`
}

// JSON writes the comparison as one object.
func (c *Comparison) JSON(w io.Writer) error {
	doc := document{
		Outcome: c.Outcome(), Paired: c.Unpaired == "", Alpha: c.Alpha, Effect: c.Effect, Slower: c.Slower, Tests: c.Tests,
		Obstacles: append([]string{}, c.Obstacles...), Notes: append([]string{}, c.Notes...), Changes: []entry{},
	}
	for _, change := range c.Changes {
		row := change.Row
		e := entry{
			Noise: row.Noise, At: row.At, Estimator: row.Estimator, Quantity: row.Quantity, Measure: change.Measure, Figures: change.Figures,
			P: change.P, Regression: change.Found && change.Worse, Improvement: change.Found && !change.Worse,
		}
		switch {
		case change.Figures == nil:
			e.OldVerdict, e.NewVerdict = change.Old, string(row.Verdict)
		case change.isRatio:
			e.Ratio = change.Size
		default:
			e.Difference = change.Size
		}
		doc.Changes = append(doc.Changes, e)
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(doc)
}
