package likelihood

import "math"

// A Domain is a set of values that a parameter, or a part of a formula, must keep to.
type Domain int

// The domains.
const (
	Any Domain = iota
	NotNegative
	NotZero
	Positive
	Rate
	Probability
	Count
)

// Bounded reports whether a positive number may be outside the domain.
func (d Domain) Bounded() bool { return d == Probability || d == Count }

// Violation says why a value is outside the domain, given that at the prior's
// centre. It continues a sentence that gives the value.
func (d Domain) Violation(centre, value float64) string {
	switch {
	case d == NotNegative && value < 0:
		return ", but a logarithm, a root or a power that is not whole needs it positive all over the prior"
	case d == NotZero && (centre == 0 || value*math.Copysign(1, centre) < 0):
		return ", so it is or passes through 0, and the formula divides by it"
	case d == Positive && (centre == 0 || value < 0):
		return `, but it must be positive all over the prior, as it is with a prior of kind = "gamma" or "log-normal"`
	case d == Rate && (centre == 0 || value < 0):
		return ", but the rate of a count and its exposure must be positive all over the prior, as exp(…) is; a datum with no exposure must be missing (NA)"
	case d == Probability && (centre == 0 || centre == 1 || value < 0 || value > 1):
		return ", but a probability must lie between 0 and 1 all over the prior, as sigmoid(…) does"
	case d == Count && !isCount(value):
		return ", but it must be a whole number of 0 or more"
	}
	return ""
}

// maxCount is the end of the range in which a float64 holds every whole number.
const maxCount = 1 << 53

func isCount(k float64) bool { return k >= 0 && k <= maxCount && k == math.Trunc(k) }
