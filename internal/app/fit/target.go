package fit

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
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
	// dispersion is that of negative binomial counts, which only a plain fit brings in.
	dispersion ParameterKind = "dispersion"
)

// kinds also admits the keys of a study file.
var kinds = map[string]ParameterKind{"amplitude": Amplitude, "sd": Amplitude, "length": Length, "knee": Length, "nu": Smoothness, "noise": Noise}

const learnNothing = "none"

// A target is one thing to learn.
type target struct {
	kind  ParameterKind
	field string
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
		if formulaOf(p.study.Model) == nil {
			return nil, fmt.Errorf("cannot learn the %s: only in a formula, scalar-gain or complex-gain model can a scalar stand for it", kind)
		}
		for _, owner := range fields {
			if kernel := p.kernelOf(owner); kind == Smoothness && (kernel == nil || kernel.Kind != field.Matern) {
				return nil, fmt.Errorf("cannot learn nu: the field %s has no Matérn kernel", owner)
			}
			if spec := p.fields()[owner]; spec != nil {
				named := spec.Named()
				if kind == Amplitude && named["sd"] != "" || kind == Length && named["kernel.length"]+named["spectrum.knee"] != "" {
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
	if len(p.fields()) > 1 && t.field != "" {
		return t.field + "." + name
	}
	return name
}
