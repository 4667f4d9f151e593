package fit

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/scalargain"
	"github.com/iftcheck/iftcheck/validate"
)

// A problem is a model with data, whose prior and noise may still change.
type problem struct {
	study *validate.Study
	data  *gridding.Data
	// noise is the noise level, or a factor on data.Sigma.
	noise float64
	// learn lists what is still to be learnt.
	learn []target
	// widest limits a learnt amplitude, unless it is 0.
	widest float64
	// learnt holds the outcome, and energy the least G that was found.
	learnt []Parameter
	energy float64

	notes, warnings []string
}

func (p *problem) notef(format string, args ...any) {
	p.notes = append(p.notes, fmt.Sprintf(format, args...))
}

// readData reads the file with the columns that the model needs.
func readData(r Request, study *validate.Study) (*gridding.Data, error) {
	file, err := table.Open(r.Path, r.Stdin, r.Format)
	if err != nil {
		return nil, err
	}
	plan := r.Plan
	if r.Fixed.Noise != nil && !plan.Grid && len(plan.Points) == 0 {
		plan.Sigma = table.None
	}
	requestColumns(models.OutlineOf(study.Model), &plan, file, study.Design)
	if _, err := file.Find("im"); !plan.Complex && (plan.Imaginary != "" || err == nil && plan.Data == "") {
		return nil, fmt.Errorf("%s: complex data need a --study whose model is complex-gain; or choose one real column with --data", file.File)
	}
	data, err := gridding.New(file, plan)
	if err != nil {
		return nil, err
	}
	return data, data.Check(func(_ int, d float64) error {
		if math.Abs(d) > table.Largest {
			return fmt.Errorf("%g is beyond the limit of %g; use a larger unit, or NA for a missing value", d, table.Largest)
		}
		return nil
	})
}

// newProblem applies the flags to a study, and settles the grid and the noise.
func newProblem(study *validate.Study, data *gridding.Data, fixed Fixed, learn []string) (*problem, error) {
	own := *data
	p := &problem{study: study, data: &own, noise: 1}
	if err := p.fix(fixed); err != nil {
		return nil, err
	}
	var err error
	if p.learn, err = p.targets(learn, fixed); err != nil {
		return nil, err
	}
	for _, spec := range p.fields() {
		if needsEvenGrid(spec) {
			if err := p.data.MakeEven(); err != nil {
				return nil, err
			}
		}
	}
	p.inheritDesign()
	p.offerPositions()
	return p, p.settleNoise(fixed.Noise)
}

func needsEvenGrid(spec *field.Spec) bool {
	return spec.Kernel == nil || spec.Wraps()
}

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
		spec, ok := p.study.Model.(*scalargain.Spec)
		if !ok {
			return errors.New("--gain applies only to the log-normal (scalar-gain) model")
		}
		spec.Gain = *f.Gain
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
		spec.SD = new(*f.Amplitude)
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
			spec.Spectrum.Knee = new(*f.Knee)
		}
		if f.Slope != nil {
			spec.Spectrum.Slope = new(*f.Slope)
		}
	}
	return nil
}

// build returns the model of all the data, and refuses data that it cannot cause.
func (p *problem) build() (models.Model, error) {
	model, err := p.study.Build(p.design(p.data))
	if err != nil {
		return nil, err
	}
	if checker, ok := models.As[models.DataChecker](model); ok {
		return model, p.data.Check(checker.CheckDatum)
	}
	return model, nil
}

// requestColumns adds a model's needs to a plan. A known column must be in the
// file unless the study has it.
func requestColumns(needs models.Outline, plan *gridding.Plan, file *table.Table, design models.Design) {
	plan.Complex = needs.Complex
	plan.Known = slices.DeleteFunc(slices.Clone(needs.Known), func(name string) bool {
		column, err := file.Find(name)
		if name == "e" {
			return err != nil || column.Name != name // or a column E would displace Euler's number
		}
		return name == "x" || name == "y" || err != nil && (needs.Given[name] != nil || design.Columns[name] != nil)
	})
}
