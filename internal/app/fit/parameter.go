package fit

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A ParameterKind names a setting that can be learnt. In a model of several
// fields a name applies to each, or to one if written as FIELD.NAME.
type ParameterKind string

// The settings that can be learnt.
const (
	// Amplitude is the standard deviation of a field.
	Amplitude ParameterKind = "amplitude"
	// Length is the length of a kernel, or the knee of a spectrum.
	Length ParameterKind = "length"
	// Smoothness is the ν of a Matérn kernel, which has three values.
	Smoothness ParameterKind = "nu"
	// Noise is the noise level, or a factor on the file's noise levels.
	Noise ParameterKind = "noise"
)

// kinds also admits the keys of a study file.
var kinds = map[string]ParameterKind{"amplitude": Amplitude, "sd": Amplitude, "length": Length, "knee": Length, "nu": Smoothness, "noise": Noise}

const learnNothing = "none"

// A target is one thing to learn.
type target struct {
	kind  ParameterKind
	field string
}

// A Parameter is a learnt setting.
type Parameter struct {
	Name  string
	Value float64
	// Bound is −1 or 1 if the search ended at its lower or upper limit.
	Bound int
	// Interval holds the ends of the central 95% interval, if the fit found one.
	Interval []float64

	kind ParameterKind
	// axis is its index in the x of a point, or for a smoothness in the nu.
	axis int
	// The search begins at start, and stays from low to high. A value below floor
	// is unlikely, and a noise level that is rounded keeps five figures.
	start, low, high, floor float64
	rounded                 bool
	set                     func(float64)
}

// targets resolves the names of what to learn, and leaves out what is fixed.
func (p *problem) targets(names []string, fixed Fixed) (targets []target, err error) {
	if slices.Equal(names, []string{learnNothing}) {
		return nil, nil
	}
	for _, name := range names {
		fields := p.fieldNames()
		if owner, rest, ok := strings.Cut(name, "."); ok && slices.Contains(fields, owner) {
			fields, name = []string{owner}, rest
		}
		kind, ok := kinds[name]
		switch {
		case !ok:
			return nil, spelling.Unknown("setting to learn", name, []string{string(Amplitude), string(Length), string(Smoothness), string(Noise)})
		case kind == Noise && !ability.UsesNoise(p.study.Model):
			return nil, errors.New("cannot learn the noise level: the model sets its own noise")
		case kind == Noise:
			fields = []string{""}
		case len(fields) == 0:
			return nil, fmt.Errorf("cannot learn the %s: the model has no field with such a setting", kind)
		}
		if fixed.fixes(kind) {
			continue
		}
		for _, owner := range fields {
			if kernel := p.kernelOf(owner); kind == Smoothness && (kernel == nil || kernel.Kind != field.Matern) {
				return nil, fmt.Errorf("cannot learn nu: the field %s has no Matérn kernel", owner)
			}
			if spec := p.fields()[owner]; spec != nil {
				if sd, scale := spec.Scalars(); kind == Amplitude && sd != "" || kind == Length && scale != "" {
					return nil, fmt.Errorf("cannot learn the %s of %s: the study makes it a scalar, which is fitted anyway", kind, owner)
				}
			}
			if t := (target{kind, owner}); !slices.Contains(targets, t) {
				targets = append(targets, t)
			}
		}
	}
	return targets, nil
}

func (f Fixed) fixes(kind ParameterKind) bool {
	switch kind {
	case Amplitude:
		return f.Amplitude != nil
	case Length:
		return f.Length != nil || f.Knee != nil
	case Smoothness:
		return f.Nu != nil || f.spectrum()
	}
	return f.Noise != nil
}

func (p *problem) kernelOf(name string) *field.Kernel {
	if spec := p.fields()[name]; spec != nil {
		return spec.Kernel
	}
	return nil
}

// nameOf tells the settings of several fields apart.
func (p *problem) nameOf(t target, name string) string {
	if len(p.fields()) > 1 {
		return t.field + "." + name
	}
	return name
}

// parameter returns the start and the limits of the search for a target.
func (p *problem) parameter(t target, grid models.Grid) (Parameter, error) {
	q := Parameter{Name: string(t.kind), kind: t.kind}
	spec := p.fields()[t.field]
	switch t.kind {
	case Noise:
		s := scalesOf(p.data, nil)
		q.set = func(v float64) { p.noise = v }
		q.start, q.low, q.high, q.floor = s.noise, s.noise/1000, 2*max(s.rms, s.sd), s.noise/4
		if len(p.data.Sigma) > 0 {
			q.Name, q.start, q.low, q.high, q.floor = "noise factor", 1, 1e-3, 1e3, 0
		}
		return q, nil
	case Amplitude:
		q.start = field.Number(spec.SD, field.DefaultSD)
		q.low, q.high = q.start/100, q.start*100
		if p.widest > 0 {
			q.high = min(q.high, p.widest)
		}
		q.set = func(v float64) { spec.SD = v }
	case Length:
		e := extentOfGrid(grid)
		if err := q.searchLength(spec, e); err != nil {
			return q, err
		}
		if spec.Kernel != nil && p.learnsNoiseLevel() {
			q.floor = 2 * e.step
		}
	}
	q.Name = p.nameOf(t, q.Name)
	return q, nil
}

// searchLength limits a length to what the pixels can tell apart: from less
// than one step to several times their span.
func (q *Parameter) searchLength(spec *field.Spec, e extent) error {
	const shortest, longest = 0.5, 4
	if spec.Kernel != nil {
		q.low, q.high = shortest*e.step, longest*e.span
		q.start = min(max(field.Number(spec.Kernel.Length, 0), q.low), q.high)
		q.set = func(v float64) { spec.Kernel.Length = v }
		return nil
	}
	if spec.Spectrum == nil {
		spec.Spectrum = &field.Spectrum{}
	}
	if spec.Spectrum.Formula != "" || spec.Spectrum.Table != nil {
		return errors.New("cannot learn the length: a spectrum given by a formula or a table has no knee")
	}
	q.Name, q.low, q.high = "knee", 1.0/longest, e.span/e.step
	q.start = min(max(field.Number(spec.Spectrum.Knee, field.DefaultKnee), q.low), q.high)
	q.set = func(v float64) { spec.Spectrum.Knee = v }
	return nil
}

func (q Parameter) isKnee() bool { return strings.HasSuffix(q.Name, "knee") }

const noiseUnseen = "the data cannot tell noise from signal, so the response's error bars are not to be trusted. Give --noise."

// advice says what it means that the search ended at a limit.
func (q Parameter) advice() string {
	limit := map[int]string{-1: "lower", 1: "upper"}[q.Bound]
	text := fmt.Sprintf("The %s ended at the %s limit of its search", q.Name, limit)
	short := (q.Bound < 0) != q.isKnee()
	switch {
	case q.kind == Noise && q.Bound < 0:
		return text + ": " + noiseUnseen
	case q.kind == Amplitude && q.Bound > 0:
		return text + ": the data span more decades, or are smoother, than this prior allows."
	case q.kind == Amplitude && q.Bound < 0:
		return text + ": the data vary no more than their noise."
	case q.kind == Length && short:
		return text + ": neighbouring pixels hardly correlate."
	case q.kind == Length:
		return text + ": the data show at most one trend."
	}
	return text + ": the model suits these data poorly."
}
