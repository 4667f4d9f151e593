package field

import (
	"cmp"
	"fmt"
	"math"
	"strings"
)

// A Param is a setting of a prior, written as a study file writes it: a number (an int, int64 or
// float64), or the name of a scalar of a formula model. Nil stands for a key left out. A kernel's
// length may also be a list of these: a []any or a []float64.
type Param any

// Number returns the number that p holds, or the default if it is nil. For anything else
// it returns NaN.
func Number(p Param, byDefault float64) float64 {
	switch p := p.(type) {
	case nil:
		return byDefault
	case int:
		return float64(p)
	case int64:
		return float64(p)
	case float64:
		return p
	}
	return math.NaN()
}

// Scalar returns the name that p holds, or "".
func Scalar(p Param) string {
	name, _ := p.(string)
	return name
}

// List returns a copy of the list that p holds, or nil.
func List(p Param) []any {
	switch p := p.(type) {
	case []any:
		return append([]any{}, p...)
	case []float64:
		list := make([]any, len(p))
		for k, value := range p {
			list[k] = value
		}
		return list
	}
	return nil
}

func describe(p Param, byDefault float64) string {
	list := List(p)
	if list == nil {
		return cmp.Or(Scalar(p), fmt.Sprintf("%.4g", Number(p, byDefault)))
	}
	var items []string
	for _, item := range list {
		items = append(items, describe(item, byDefault))
	}
	return "[" + strings.Join(items, ", ") + "]"
}

// settings returns the places of all Params, by their dotted keys.
func (s *Spec) settings() map[string]*Param {
	all := map[string]*Param{"sd": &s.SD}
	if k := s.Kernel; k != nil {
		all["kernel.length"], all["kernel.period"] = &k.Length, &k.Period
		all["kernel.slope"], all["kernel.quality"] = &k.Slope, &k.Quality
	}
	if p := s.Spectrum; p != nil {
		all["spectrum.knee"], all["spectrum.slope"] = &p.Knee, &p.Slope
		all["spectrum.flexibility"], all["spectrum.steps"] = &p.Flexibility, &p.Steps
	}
	return all
}

// Named returns, by dotted key, the names of the scalars that stand for settings.
func (s Spec) Named() map[string]string {
	named := map[string]string{}
	for key, p := range s.settings() {
		if name := Scalar(*p); name != "" {
			named[key] = name
		}
		for k, item := range List(*p) {
			if name := Scalar(item); name != "" {
				named[fmt.Sprint(key, ".", k+1)] = name
			}
		}
	}
	return named
}

// With returns a copy of the spec in which a scalar's value stands in place of its name.
func (s Spec) With(value func(scalar string) Param) Spec {
	if s.Kernel != nil {
		s.Kernel = new(*s.Kernel)
	}
	if s.Spectrum != nil {
		s.Spectrum = new(*s.Spectrum)
	}
	for _, p := range s.settings() {
		if name := Scalar(*p); name != "" {
			*p = value(name)
		} else if list := List(*p); list != nil {
			for k, item := range list {
				if name := Scalar(item); name != "" {
					list[k] = value(name)
				}
			}
			*p = list
		}
	}
	return s
}
