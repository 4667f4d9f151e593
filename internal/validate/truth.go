package validate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/models"
)

// misspecified reports whether the scenarios come from another model than the one
// that is fitted.
func (s *Study) misspecified() bool {
	return s.Truth != nil || len(s.truth) > 0 || slices.ContainsFunc(s.Sweep.keys(), func(key string) bool { return strings.HasPrefix(key, "truth.") })
}

// buildTruth returns the model that draws the scenarios, or nil if that is the fitted one.
func (s *Study) buildTruth(design models.Design) (model models.Model, err error) {
	if !s.misspecified() {
		return nil, nil
	}
	spec := cmp.Or(s.Truth, s.Model)
	if len(s.truth) > 0 {
		spec, err = s.changedModel("truth", spec, s.truth)
		if err != nil {
			return nil, err
		}
	}
	model, err = s.build(spec, design)
	return model, s.blame("truth", err)
}

// matchTruth notes which of the model's quantities the truth has, and refuses a truth
// whose scenarios the model could not be fitted to or judged by.
func (l *level) matchTruth() error {
	for _, q := range l.model.Layout() {
		own, _, ok := l.truth.Layout().Find(q.Name)
		ok = ok && !q.Unreported
		if ok && own.Size != q.Size {
			return fmt.Errorf("the truth's %s has %d components, and the model's %d", q.Name, own.Size, q.Size)
		}
		if ok {
			l.judged = append(l.judged, q.Name)
		}
	}
	if len(l.judged) == 0 {
		return errors.New("the truth shares no quantity with the model")
	}
	return nil
}

// inModelLayout picks from the truth's values those of the model, with NaN for a
// quantity that the truth lacks.
func (l *level) inModelLayout(truth []float64) (values []float64) {
	for _, q := range l.model.Layout() {
		if own, offset, ok := l.truth.Layout().Find(q.Name); ok && own.Size == q.Size {
			values = append(values, truth[offset:][:q.Size]...)
		} else {
			values = append(values, slices.Repeat([]float64{math.NaN()}, q.Size)...)
		}
	}
	return values
}

// A Blame says whose fault a rejected row is, where the model is wrong on purpose.
type Blame string

// The blames. They need a ground truth.
const (
	// BlameModel: the ground truth is rejected too, and the estimator is close to it.
	BlameModel Blame = "model"
	// BlameEstimator: the ground truth is not rejected.
	BlameEstimator Blame = "estimator"
	// BlameBoth: the ground truth is rejected, and the estimator is not close to it.
	BlameBoth Blame = "both"
)

// blame fills in Blame for the rows of one setting.
func blame(rows []Row, groundTruth string) {
	for i := range rows {
		row := &rows[i]
		k := slices.IndexFunc(rows, func(exact Row) bool { return exact.Estimator == groundTruth && exact.Quantity == row.Quantity })
		// The log-likelihood has no distance, and goes with the estimator's other rows.
		ownElsewhere := row.Distance == nil && slices.ContainsFunc(rows[:i], func(own Row) bool {
			return own.Estimator == row.Estimator && (own.Blame == BlameEstimator || own.Blame == BlameBoth || !own.Distance.close())
		})
		switch {
		case k < 0 || rows[k].Scored == 0 || !row.Verdict.Rejected():
		case !rows[k].Verdict.Rejected():
			row.Blame = BlameEstimator
		case k == i || !ownElsewhere && row.errsLike(rows[k]):
			row.Blame = BlameModel
		default:
			row.Blame = BlameBoth
		}
	}
}

// close reports whether nothing tells an estimator's marginals from the ground truth's.
func (d *Distance) close() bool {
	// An exact estimator stays within these, with the Monte Carlo error of both.
	const closeMean, closeRatio, closeSD = 0.2, 0.1, 0.2
	return d == nil || d.Mean < closeMean && math.Abs(d.SDRatio-1) < closeRatio && d.SD < closeSD && d.Furthest < calibration.WildZ
}

// errsLike reports whether a row has the marginals of the ground truth's, and is off by as
// much in each function of many components.
func (r Row) errsLike(exact Row) bool {
	// Four standard errors of a difference, or else the least effect of a joint test.
	limit := max(4*math.Sqrt(2/float64(r.Scored)), 0.3)
	alike := func(own, other JointTest) bool {
		return math.Abs(math.Log(own.Width/other.Width)) < limit && math.Abs(own.Shift-other.Shift) < limit*max(1, other.Width, math.Abs(other.Shift))
	}
	for _, own := range r.Joint {
		if slices.ContainsFunc(exact.Joint, func(other JointTest) bool { return other.Name == own.Name && own.Rejected && !alike(own, other) }) {
			return false
		}
	}
	return r.Distance.close()
}
