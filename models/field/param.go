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
