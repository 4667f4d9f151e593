package fitreport

import (
	"cmp"
	"encoding/json"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
)

// A document is the JSON form of a fit. Scripts rely on the keys up to quantities.
type document struct {
	Estimator      string             `json:"estimator"`
	Converged      bool               `json:"converged"`
	Energy         number             `json:"energy"`
	Factorisations int                `json:"factorisations"`
	Seconds        number             `json:"seconds"`
	Quantities     map[string]moments `json:"quantities"`

	// Trusted is false if the exit status is 1 for the fit's own sake. Faults then says why.
	Trusted     bool     `json:"trusted"`
	Check       string   `json:"check,omitempty"`
	Faults      []string `json:"faults,omitempty"`
	LogEvidence number   `json:"log_evidence"`
	LOO         *loo     `json:"loo"`
	NewData     *newData `json:"new_data,omitempty"`
	// Outliers gives their places in the lists of the data, from 0.
	Outliers []int `json:"outliers,omitempty"`

	Route      string              `json:"route,omitempty"`
	Status     models.Status       `json:"status"`
	Residual   number              `json:"residual"`
	Used       int                 `json:"used"`
	Missing    int                 `json:"missing"`
	Shape      []int               `json:"shape,omitempty"`
	MeanSquare number              `json:"mean_squared_residual"`
	KHat       *number             `json:"khat,omitempty"`
	Chains     *models.ChainHealth `json:"chains,omitempty"`
	Learnt     map[string]number   `json:"learnt,omitempty"`
	// Intervals holds the central 95% interval of each learnt setting.
	Intervals  map[string]numberList `json:"learnt_intervals,omitempty"`
	Prediction *prediction           `json:"prediction,omitempty"`
	Notes      []string              `json:"notes,omitempty"`
	Warnings   []string              `json:"warnings,omitempty"`
	Validation *validate.Summary     `json:"validation,omitempty"`
}

type loo struct {
	ELPD       number `json:"elpd"`
	SE         number `json:"se"`
	Coverage95 number `json:"coverage95"`
}

type newData struct {
	Mean   numberList `json:"mean"`
	SD     numberList `json:"sd"`
	Low95  numberList `json:"low95"`
	Low68  numberList `json:"low68"`
	High68 numberList `json:"high68"`
	High95 numberList `json:"high95"`
}

func newDataOf(n *fit.NewData) *newData {
	if n == nil {
		return nil
	}
	var ends [len(fit.Band{})]numberList
	for k := range ends {
		ends[k] = make(numberList, len(n.Bands))
		for i, band := range n.Bands {
			ends[k][i] = band[k]
		}
	}
	return &newData{n.Mean, n.SD, ends[0], ends[1], ends[2], ends[3]}
}

// A prediction holds quantities at further positions.
type prediction struct {
	X          numberList         `json:"x"`
	Y          numberList         `json:"y,omitempty"`
	Z          numberList         `json:"z,omitempty"`
	Quantities map[string]moments `json:"quantities"`
}

// moments are numbers for a scalar, and lists for any other quantity.
type moments struct {
	Labels []string `json:"labels,omitempty"`
	// Point sources have positions, in pixels.
	X    json.Marshaler `json:"x,omitempty"`
	Y    json.Marshaler `json:"y,omitempty"`
	XSD  numberList     `json:"x_sd,omitempty"`
	YSD  numberList     `json:"y_sd,omitempty"`
	Mean json.Marshaler `json:"mean"`
	SD   json.Marshaler `json:"sd"`
	MCSE *number        `json:"mcse,omitempty"`
}

func momentsOf(e fit.Estimate) moments {
	if e.Scalar {
		return moments{Mean: number(e.Mean[0]), SD: number(e.SD[0]), MCSE: (*number)(e.MCSE)}
	}
	return moments{Labels: e.Labels, Mean: numberList(e.Mean), SD: numberList(e.SD)}
}

// A number is null in JSON unless it is finite.
type number float64

func (n number) append(text []byte) []byte {
	if !float.Finite(float64(n)) {
		return append(text, "null"...)
	}
	return strconv.AppendFloat(text, float64(n), 'g', -1, 64)
}

func (n number) MarshalJSON() ([]byte, error) { return n.append(nil), nil }

type numberList []float64

func (ns numberList) MarshalJSON() ([]byte, error) {
	text := []byte{'['}
	for i, n := range ns {
		if i > 0 {
			text = append(text, ',')
		}
		text = number(n).append(text)
	}
	return append(text, ']'), nil
}

// JSON writes one object. The validation may be nil.
func JSON(w io.Writer, o *fit.Outcome, validation *validate.Summary) error {
	r, missing := o.Result, len(o.Data.Missing())
	doc := document{
		Estimator: o.Estimator, Converged: r.Status.OK(), Energy: number(r.Energy),
		Factorisations: r.Counts.Factorisations, Seconds: number(o.Seconds), Quantities: map[string]moments{},
		Route: o.Route, Status: r.Status, Residual: number(r.Residual), Used: o.Data.Pixels - missing, Missing: missing, Shape: o.Data.Shape,
		MeanSquare: number(o.MeanSquare), Chains: r.Chains, Learnt: map[string]number{}, Intervals: map[string]numberList{},
		Notes: o.Notes, Warnings: warnings(o), Validation: validation,
		Trusted: o.Trusted(), Check: o.Check, Faults: o.Faults, LogEvidence: number(o.LogEvidence), NewData: newDataOf(o.NewData), Outliers: o.Outliers,
	}
	if o.LOO != nil {
		doc.LOO = &loo{number(o.LOO.ELPD), number(o.LOO.SE), number(o.LOO.Coverage95)}
	}
	for _, q := range o.Layout {
		e, ok := o.Find(q.Name)
		if !ok {
			undefined := slices.Repeat([]float64{math.NaN()}, q.Size)
			e = fit.Estimate{Quantity: q, Labels: o.Groups[q.Name], Mean: undefined, SD: undefined}
		}
		doc.Quantities[q.Name] = momentsOf(e)
	}
	for _, c := range o.Catalogues {
		doc.Quantities[c.Name] = withPositions(doc.Quantities[c.Name], c)
	}
	if o.KHat != nil {
		doc.KHat = new(number(*o.KHat))
	}
	for _, q := range o.Learnt {
		doc.Learnt[q.Name], doc.Intervals[q.Name] = number(q.Value), q.Interval
	}
	for _, e := range o.Predicted {
		doc.Prediction = cmp.Or(doc.Prediction, &prediction{e.Places.X.Values, e.Places.Y.Values, e.Places.Z.Values, map[string]moments{}})
		doc.Prediction.Quantities[e.Name] = momentsOf(e)
	}
	return json.NewEncoder(w).Encode(doc)
}
