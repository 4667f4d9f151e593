package validate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/aclements/go-moremath/stats"
	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/harness/scoring"
	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/models"
)

const (
	listedFailures = 100
	// khatLimit is the k̂ above which a fit counts as flagged.
	khatLimit = 0.7
)

// A fitTally gathers the records of one estimator at one noise level.
type fitTally struct {
	FitStats
	// rows has a tally for each of the model's quantities, then the log-likelihood.
	rows     []*tally
	failures []Failure
	skill    KHatSkill
	answers  map[uint64]firstAnswer // by digest

	seconds, khats                      []float64
	factorisations, steps, cgIterations []float64
}

func (m *manifest) newFitTally(setting store.Setting, name string, records int) *fitTally {
	t := &fitTally{FitStats: FitStats{Noise: setting.Noise, At: setting.At, Estimator: name, Role: m.Roles[name], Statuses: map[models.Status]int{}}}
	t.answers = map[uint64]firstAnswer{}
	for _, quantity := range append(slices.Clone(m.Study.Quantities), LogLikelihood) {
		t.rows = append(t.rows, &tally{Scores: Scores{Noise: setting.Noise, At: setting.At, Estimator: name, Quantity: quantity}, capacity: records})
	}
	return t
}

// add counts a record. If truth is not nil, it is the ground truth's successful
// fit of the same scenario.
func (t *fitTally) add(record, truth *scoring.Record) {
	t.Scenarios++
	t.Statuses[record.Status]++
	t.seconds = append(t.seconds, min(record.Seconds, trial.MostSeconds))
	t.factorisations = append(t.factorisations, float64(record.Counts.Factorisations))
	t.steps = append(t.steps, float64(record.Counts.NewtonSteps))
	t.cgIterations = append(t.cgIterations, float64(record.Counts.CGIterations))
	if !record.Status.OK() {
		t.Failed++
		if t.Failed <= listedFailures {
			t.failures = append(t.failures, failureOf(record))
		}
		for _, row := range t.rows {
			if score := record.Find(row.Quantity); score != nil && record.Status == models.Untrusted && len(row.distrusted) < plottedScenarios {
				row.distrusted = append(row.distrusted, score.Z)
			}
		}
		return
	}
	t.addChains(record.Chains)
	t.noteRepeat(record)
	if record.Warning != "" {
		t.Warned, t.Warning = t.Warned+1, cmp.Or(t.Warning, record.Warning)
	}
	far := false
	for _, row := range t.rows {
		score := record.Find(row.Quantity)
		if score == nil {
			continue
		}
		row.add(record.Scenario, score)
		if truth != nil && truth.Find(row.Quantity) != nil {
			far = row.compare(score, truth.Find(row.Quantity)) || far
		}
	}
	if record.KHat != nil {
		t.khats = append(t.khats, *record.KHat)
		if truth != nil {
			t.skill.count(far, *record.KHat > khatLimit)
		}
	}
}

// patchy lists the quantities that some successful fits answer for and others do not.
func (t *fitTally) patchy() []string {
	var quantities []string
	for _, row := range t.rows {
		if scored := len(row.Scenario); scored > 0 && scored < t.Scenarios-t.Failed {
			quantities = append(quantities, row.Quantity)
		}
	}
	return quantities
}

// failOmission marks a successful fit as failed if it lacks one of the quantities.
func failOmission(record *scoring.Record, quantities []string) {
	for _, quantity := range quantities {
		if record.Status.OK() && record.Find(quantity) == nil {
			if quantity == LogLikelihood {
				quantity = "joint draws"
			}
			record.Status = models.Failed
			record.Detail = fmt.Sprintf("the answer has no %s, which the estimator gave in other scenarios", quantity)
		}
	}
}

func failureOf(record *scoring.Record) Failure {
	cause := record.Detail
	if cause == "" && record.Residual > 0 {
		cause = fmt.Sprintf("it stopped with a residual of %.3g", record.Residual)
	}
	return Failure{
		Noise: record.Noise, At: record.At, Estimator: record.Estimator, Scenario: record.Scenario,
		Status: record.Status, Cause: cmp.Or(cause, "the estimator gave no reason"),
	}
}

func (t *fitTally) addChains(health *models.ChainHealth) {
	if health == nil {
		return
	}
	if t.Chains == nil {
		t.Chains = new(*health)
	}
	worst := t.Chains
	worst.Draws, worst.RHat = max(worst.Draws, health.Draws), max(worst.RHat, health.RHat)
	worst.BulkESS, worst.TailESS = min(worst.BulkESS, health.BulkESS), min(worst.TailESS, health.TailESS)
	worst.Divergences, worst.Extensions = max(worst.Divergences, health.Divergences), max(worst.Extensions, health.Extensions)
}

func (t *fitTally) stats() FitStats {
	stats := t.FitStats
	if t.Scenarios == 0 {
		return stats
	}
	stats.Seconds = median(t.seconds)
	stats.Counts = models.Counts{Factorisations: medianCount(t.factorisations), NewtonSteps: medianCount(t.steps), CGIterations: medianCount(t.cgIterations)}
	if len(t.khats) > 0 {
		stats.KHat = new(median(t.khats))
		flagged := floats.Count(func(khat float64) bool { return khat > khatLimit }, t.khats)
		stats.KHatFlagged = float64(flagged) / float64(len(t.khats))
	}
	return stats
}

func median(values []float64) float64 { return stats.Sample{Xs: values}.Quantile(0.5) }

// medianCount rounds down the median of counts, which but for rounding is a multiple of ½.
func medianCount(counts []float64) int { return int(math.Round(2*median(counts))) / 2 }

// shown returns the tallies that get a row: those with scores or, if no fit
// succeeded, those of the model's quantities.
func (t *fitTally) shown() []*tally {
	if t.Failed == t.Scenarios {
		return t.rows[:len(t.rows)-1]
	}
	return slices.DeleteFunc(slices.Clone(t.rows), func(row *tally) bool { return len(row.Scenario) == 0 })
}

func (k *KHatSkill) count(far, flagged bool) {
	all, caught := &k.Near, &k.NearFlagged
	if far {
		all, caught = &k.Far, &k.FarFlagged
	}
	*all++
	if flagged {
		*caught++
	}
}

// holdToRole marks as untrusted the chains that do not pass for an estimator in
// their role. The built-in sampler holds itself to more than that.
func (m *manifest) holdToRole(record *scoring.Record) {
	name := record.Estimator
	if !record.Status.OK() || record.Chains == nil || m.EstimatorSettings[name]["estimator."+name+".kind"] == catalog.MCMC {
		return
	}
	limits, whose := trial.ForCandidate, ""
	if m.Roles[name] == GroundTruth {
		limits, whose = trial.ForGroundTruth, " for a ground truth"
	}
	if fault := limits.Fault(*record.Chains); fault != "" {
		record.Status, record.Detail = models.Untrusted, fault+whose
	}
}
