package validate

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// A Requirement is a gate of the user's own: a [[gate]] table of a study file.
// It must hold for every row of the summary that it selects.
type Requirement struct {
	// Name labels the gate in reports.
	Name string `toml:"name,omitempty" json:"name,omitempty"`
	// Estimator, Quantity and Noise select rows. Each selects all if empty,
	// except that bounds apply to [LogLikelihood] only if it is named.
	Estimator string    `toml:"estimator,omitempty" json:"estimator,omitempty"`
	Quantity  string    `toml:"quantity,omitempty" json:"quantity,omitempty"`
	Noise     []float64 `toml:"noise,omitempty" json:"noise,omitempty"`
	// At selects by the values of swept keys.
	At Sweep `toml:"-" json:"at,omitempty"`
	// Calibrated demands that verdict, or if false the opposite one. An
	// undecided row meets neither.
	Calibrated *bool `toml:"calibrated,omitempty" json:"calibrated,omitempty"`
	// Min and Max bound figures of a [Row]: coverage68, coverage95, rmse, bias
	// (without its sign), mean_sd, crps, mean_distance, sd_distance, failed or seconds.
	Min map[string]float64 `toml:"min,omitempty,inline" json:"min,omitempty"`
	Max map[string]float64 `toml:"max,omitempty,inline" json:"max,omitempty"`
}

// figures gives what a requirement can bound, or NaN where a row lacks it.
var figures = map[string]func(Row) float64{
	"failed":        func(r Row) float64 { return float64(r.Failed) },
	"seconds":       func(r Row) float64 { return r.Seconds },
	"coverage68":    func(r Row) float64 { return r.ifScored(r.Coverage68) },
	"coverage95":    func(r Row) float64 { return r.ifScored(r.Coverage95) },
	"rmse":          func(r Row) float64 { return r.ifScored(r.RMSE) },
	"bias":          func(r Row) float64 { return r.ifScored(math.Abs(r.Bias)) },
	"mean_sd":       func(r Row) float64 { return r.ifScored(r.MeanSD) },
	"crps":          func(r Row) float64 { return r.ifScored(r.CRPS) },
	"mean_distance": func(r Row) float64 { return cmp.Or(r.Distance, &noDistance).Mean },
	"sd_distance":   func(r Row) float64 { return cmp.Or(r.Distance, &noDistance).SD },
}

var noDistance = Distance{Mean: math.NaN(), SD: math.NaN()}

func (r Row) ifScored(figure float64) float64 {
	if r.Scored == 0 {
		return math.NaN()
	}
	return figure
}

// A bound is one entry of a requirement's Min or Max.
type bound struct {
	table, figure string
	limit         float64
}

func (q Requirement) bounds() []bound {
	var bounds []bound
	for _, figure := range slices.Sorted(maps.Keys(q.Min)) {
		bounds = append(bounds, bound{"min", figure, q.Min[figure]})
	}
	for _, figure := range slices.Sorted(maps.Keys(q.Max)) {
		bounds = append(bounds, bound{"max", figure, q.Max[figure]})
	}
	return bounds
}

// checkRequirements finds the faults that need no model.
func (s *Study) checkRequirements() error {
	for i, q := range s.Requirements {
		key := fmt.Sprintf("gate.%d", i+1)
		if q.Calibrated == nil && len(q.bounds()) == 0 {
			return s.fault(key, errors.New("the gate demands nothing; give it calibrated, min or max"))
		}
		for _, b := range q.bounds() {
			if figures[b.figure] == nil {
				return s.fault(key+"."+b.table+"."+b.figure, spelling.Unknown("figure", b.figure, slices.Collect(maps.Keys(figures))))
			}
			if !float.Finite(b.limit) {
				return s.fault(key+"."+b.table+"."+b.figure, fmt.Errorf("must be a finite number, not %g", b.limit))
			}
		}
		if _, err := s.method(q.Estimator); q.Estimator != "" && err != nil {
			return s.fault(key+".estimator", err)
		}
	}
	return nil
}

// selectRequirements refuses a gate on something that the study does not run. If
// the study file runs it and a flag has taken it away, the gate fails, unless that is allowed.
func (p *plan) selectRequirements() error {
	s := p.study
	if err := s.checkRequirements(); err != nil {
		return err
	}
	quantities := append(slices.Clone(p.manifest.Study.Quantities), LogLikelihood)
	var kept []Requirement
	for i, q := range s.Requirements {
		key := fmt.Sprintf("gate.%d", i+1)
		if q.Quantity != "" && !slices.Contains(quantities, q.Quantity) && !p.first.unstarted() {
			return s.fault(key+".quantity", spelling.Unknown("quantity", q.Quantity, quantities))
		}
		runs := q.Estimator == "" || slices.Contains(s.Estimators, q.Estimator)
		if !runs && !slices.Contains(s.listed.Estimators, q.Estimator) {
			return s.fault(key+".estimator", fmt.Errorf("the study does not run %s", q.Estimator))
		}
		var levels []float64
		for _, noise := range q.Noise {
			if slices.Contains(s.Noise, noise) {
				levels = append(levels, noise)
			} else if !slices.Contains(s.listed.Noise, noise) {
				return s.fault(key+".noise", fmt.Errorf("the study has no noise level %g", noise))
			}
		}
		for _, swept := range q.At.keys() {
			for _, value := range q.At[swept] {
				if at := At("").With(swept, value); !(Sweep{swept: s.Sweep[swept]}).selects(at) && !(Sweep{swept: s.listedSweep[swept]}).selects(at) {
					return s.fault(key+".at", fmt.Errorf("the study does not sweep %s over %s", swept, value))
				}
			}
		}
		runs = runs && slices.ContainsFunc(p.manifest.Study.Points(), func(point Point) bool { return q.At.selects(point.At) })
		if !runs || len(levels) == 0 && len(q.Noise) > 0 {
			p.leaveUnjudged(q)
			continue
		}
		if len(levels) < len(q.Noise) {
			p.note("The gate %q was judged at only %d of its %d noise levels.", q.title(), len(levels), len(q.Noise))
		}
		q.Noise = levels
		kept = append(kept, q)
	}
	s.Requirements, p.manifest.Requirements = kept, kept
	return nil
}

func (p *plan) leaveUnjudged(q Requirement) {
	if p.study.AllowUnjudged {
		p.note("The gate %q was not judged: this run has none of its rows.", q.title())
	} else {
		p.manifest.Unjudged = append(p.manifest.Unjudged, q.title())
	}
}

// title returns the gate's name, or else what it demands.
func (q Requirement) title() string {
	if q.Name != "" {
		return q.Name
	}
	var demands []string
	if q.Calibrated != nil {
		demands = append(demands, map[bool]string{true: "calibrated", false: "miscalibrated"}[*q.Calibrated])
	}
	for _, b := range q.bounds() {
		demands = append(demands, fmt.Sprintf("%s %s %g", b.figure, map[string]string{"min": "≥", "max": "≤"}[b.table], b.limit))
	}
	subject := cmp.Or(q.Estimator, "every estimator")
	if q.Quantity != "" {
		subject += "'s " + q.Quantity
	}
	if len(q.Noise) > 0 {
		subject += " at σ = " + strings.ReplaceAll(strings.Trim(fmt.Sprint(q.Noise), "[]"), " ", ", ")
	}
	for _, key := range q.At.keys() {
		subject += fmt.Sprintf(" with %s = %s", key, strings.Join(q.At[key], ", "))
	}
	return subject + ": " + strings.Join(demands, ", ")
}

func (q Requirement) selects(row rowKey) bool {
	return (q.Estimator == "" || q.Estimator == row.Estimator) && (q.Quantity == "" || q.Quantity == row.quantity) &&
		(len(q.Noise) == 0 || slices.Contains(q.Noise, row.Noise)) && q.At.selects(row.At)
}

func (q Requirement) gate(s *Summary, test *calibrationTest) Gate {
	judged, marked := 0, 0
	faults := q.unanswered(s, test.cells())
	for _, row := range s.Rows {
		bounded := row.Quantity != LogLikelihood || q.Quantity == LogLikelihood
		if !q.selects(row.key()) || !bounded && q.Calibrated == nil {
			continue
		}
		judged++
		name := s.Study.rowName(row.key())
		switch {
		case q.Calibrated == nil, row.Calibrated != nil && *row.Calibrated == *q.Calibrated:
		case *q.Calibrated && test.verdict(row) == Calibrated:
			marked++
		default:
			faults = append(faults, name+": "+row.Explanation)
		}
		for _, b := range q.bounds() {
			switch value := figures[b.figure](row); {
			case !bounded:
			case math.IsNaN(value):
				faults = append(faults, fmt.Sprintf("%s has no %s", name, b.figure))
			case b.table == "min" && value < b.limit, b.table == "max" && value > b.limit:
				faults = append(faults, fmt.Sprintf("%s has %s %.4g", name, b.figure, value))
			}
		}
	}
	if judged == 0 && len(faults) == 0 {
		faults = append(faults, "the run has no such row")
	}
	return newGate(q.title(), fmt.Sprintf("it holds in %d of %d rows", judged, judged)+test.excuse(marked), faults)
}

// unanswered names the quantities that the gate selects and an estimator left out.
func (q Requirement) unanswered(s *Summary, cells []store.Cell) (faults []string) {
	answered, lacks := map[rowKey]bool{}, map[At][]string{}
	for _, row := range s.Rows {
		answered[row.key()] = true
	}
	for _, point := range s.Study.Sweep {
		lacks[point.At] = point.Lacks
	}
	quantities := s.Study.Quantities
	if q.Quantity == LogLikelihood {
		quantities = []string{LogLikelihood}
	}
	for _, cell := range cells {
		for _, quantity := range quantities {
			if row := (rowKey{cell, quantity}); q.selects(row) && !answered[row] && !slices.Contains(lacks[cell.At], quantity) {
				faults = append(faults, fmt.Sprintf("%s gave no answer for %s%s", cell.Estimator, quantity, s.Study.where(cell.Noise, cell.At)))
			}
		}
	}
	return faults
}
