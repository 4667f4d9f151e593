package fit

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/app/series"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/families/scalargain"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// A problem is a model with data, whose prior and noise may still change.
type problem struct {
	request Request
	// family is empty if a study gives the model.
	family Family
	study  *validate.Study
	data   *gridding.Data
	// wanted holds the positions of a prediction.
	wanted *gridding.Data
	// eastward is the arc of a degree of longitude where a grid of those is fitted as a flat map, and else 0.
	eastward float64
	// noise is the noise level, or a factor on data.Sigma.
	noise float64
	// scatter says how its likelihood differs from the family's own.
	scatter scatter
	// runnerUp returns the most probable problem with Gaussian noise, if this one has Student-t noise and is
	// only slightly better.
	runnerUp func() *problem
	// suspects lists the pixels that may be outliers.
	suspects []int
	// logOdds is the logarithm of its prior odds against the usual model.
	logOdds float64
	// learn lists what is to be learnt from part, which is the data or some of them.
	learn []target
	part  *gridding.Data
	// atManyPlaces says that the settings are learnt by the route for many places, from all the data.
	atManyPlaces bool
	// learnt holds those settings, and hasScalars says that the study has scalars for them.
	learnt     []Parameter
	hasScalars bool
	// components is set if the model is the best structure of that search.
	components *series.Result
	// found holds the point sources of a search.
	found foundSources
	// model is that of the data once the study is final, or nil. On a large grid a second would cost much memory.
	model models.Model

	notes, warnings, faults []string
}

func (p *problem) notef(format string, args ...any) {
	p.notes = append(p.notes, fmt.Sprintf(format, args...))
}

func (p *problem) progressf(format string, args ...any) {
	if p.request.Progress != nil {
		p.request.Progress(fmt.Sprintf(format, args...))
	}
}

// newProblem applies the flags to a study, and sets the grid and the noise.
func newProblem(study *validate.Study, data *gridding.Data, r Request, learn []string) (*problem, error) {
	own, fixed := *data, r.Fixed
	p := &problem{request: r, study: study, data: &own, noise: 1}
	if err := p.fix(fixed); err != nil {
		return nil, err
	}
	var err error
	p.learn, err = p.targets(learn, fixed)
	if err != nil {
		return nil, err
	}
	if err := p.placeOnSky(); err != nil {
		return nil, err
	}
	for _, spec := range p.fields() {
		if needsEvenGrid(spec) && !p.onRows() {
			if err := p.data.MakeEven(); err != nil {
				return nil, err
			}
		}
	}
	if err := p.checkShape(); err != nil {
		return nil, err
	}
	p.inheritDesign()
	if err := cmp.Or(p.checkLengths(), p.chooseDomain()); err != nil {
		return nil, err
	}
	p.offerPositions()
	p.censor()
	return p, p.setNoise(fixed.Noise)
}

// checkShape refuses a map of another shape than the one for which a study's instrument was written.
func (p *problem) checkShape() error {
	spec, isFormula := p.study.Model.(*formula.Spec)
	if !isFormula || len(spec.Operators) == 0 || p.onRows() || p.data.Shape == nil {
		return nil
	}
	sides := func(shape []int) []int {
		return slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
	}
	for _, f := range p.fields() {
		shape := f.Shape
		if p.study.Design.Shape != nil {
			shape = p.study.Design.Shape
		}
		if shape != nil && !slices.Equal(sides(shape), sides(p.data.Shape)) {
			return fmt.Errorf("%s: its shape is %v, but the study's is %v; leave shape out of the study to take the file's", p.data.Source, p.data.Shape, shape)
		}
	}
	return nil
}

func needsEvenGrid(spec *field.Spec) bool {
	return spec.Kernel == nil || spec.Wraps()
}

// onRows reports data that are not the pixels of a field.
func (p *problem) onRows() bool { return ability.OutlineOf(p.study.Model).Rows || p.fields() == nil }

// fields returns the specs of the model's fields, to be changed in place.
func (p *problem) fields() map[string]*field.Spec {
	if holder, ok := p.study.Model.(field.Holder); ok {
		return holder.FieldSpecs()
	}
	return nil
}

func (p *problem) fieldNames() []string { return slices.Sorted(maps.Keys(p.fields())) }

// fix writes the fixed settings into the study.
func (p *problem) fix(f Fixed) error {
	if f.Gain != nil {
		if spec, ok := p.study.Model.(*scalargain.Spec); ok {
			spec.Gain = *f.Gain
		} else if spec, ok := p.study.Model.(*formula.Spec); ok && spec.Scalars["gain"].SD > 0 && spec.Scalars["gain"].By == "" {
			spec.Scalars["gain"] = *f.Gain
		} else {
			return errors.New("--gain applies only to the log-normal (scalar-gain) model")
		}
	}
	if f.Amplitude == nil && !f.kernel() && !f.spectrum() {
		return nil
	}
	names := p.fieldNames()
	if len(names) != 1 {
		return fmt.Errorf("the model has %s, so flags cannot set the prior of its field; change the study", display.Count(len(names), "field"))
	}
	spec := p.fields()[names[0]]
	if f.Amplitude != nil {
		spec.SD = *f.Amplitude
	}
	switch {
	case f.kernel():
		if spec.Kernel == nil {
			spec.Spectrum, spec.Boundary = nil, field.Open
			spec.Kernel = &field.Kernel{Kind: field.Matern, Nu: defaultNu, Length: extentOf(p.data).middle()}
		}
		if f.Length != nil {
			spec.Kernel.Length = *f.Length
		}
		if f.Nu != nil {
			spec.Kernel.Kind, spec.Kernel.Nu = field.Matern, *f.Nu
		}
	case f.spectrum():
		if spec.Spectrum == nil {
			spec.Kernel, spec.Boundary, spec.Spectrum = nil, field.Periodic, &field.Spectrum{}
		}
		if f.Knee != nil {
			spec.Spectrum.Knee = *f.Knee
		}
		if f.Slope != nil {
			spec.Spectrum.Slope = *f.Slope
		}
	}
	return nil
}

// build returns the model of all the data, and refuses data that it cannot cause.
func (p *problem) build() (models.Model, error) {
	model, err := p.study.Build(p.design(p.data))
	if fault, ok := errors.AsType[*models.RowError](err); ok && fault.Row < p.data.Pixels {
		return nil, fmt.Errorf("%s: %s: %w", p.data.Source, p.data.Place(fault.Row), err)
	}
	if err != nil {
		return nil, err
	}
	if checker, ok := ability.As[ability.DataChecker](model); ok {
		err = p.data.Check(checker.CheckDatum)
	}
	if err != nil && p.family == Poisson && len(p.data.X.Values) == 0 && p.data.Shape == nil {
		err = fmt.Errorf("%w; if each row is an event, name its column with --points", err)
	}
	return model, err
}
