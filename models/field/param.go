package field

import "math"

// A Param is a setting of a prior, written as a study file writes it: a number (an int, int64 or
// float64), or the name of a scalar of a formula model. Nil stands for a key left out.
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

// settings returns the places of all Params, by their dotted keys.
func (s *Spec) settings() map[string]*Param {
	all := map[string]*Param{"sd": &s.SD}
	if k := s.Kernel; k != nil {
		all["kernel.length"] = &k.Length
	}
	if p := s.Spectrum; p != nil {
		all["spectrum.knee"], all["spectrum.slope"] = &p.Knee, &p.Slope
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
		}
	}
	return s
}
