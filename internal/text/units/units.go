// Package units compares units of measurement as files spell them: in the manner of
// FITS 4.0 §4.3, of the CDS, of astropy or of UDUNITS.
package units

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A unit is a factor times powers of base units.
type unit struct {
	factor float64
	powers map[string]float64
	// foreign marks a symbol that is not known, and stands as a base unit of its own.
	foreign bool
}

var prefixes = map[string]float64{
	"y": 1e-24, "z": 1e-21, "a": 1e-18, "f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "c": 1e-2, "d": 1e-1,
	"da": 1e1, "h": 1e2, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15, "E": 1e18, "Z": 1e21, "Y": 1e24,
}

// bases lists the base units, and definitions gives the others in terms of those. A
// difference of temperatures, such as an error, is the same in kelvins and degrees Celsius.
var (
	bases       = strings.Fields("m g s A K mol rad mag count photon adu electron beam pixel Crab")
	definitions = map[string]string{
		"min": "60 s", "h": "3600 s", "hr": "h", "d": "86400 s", "day": "d", "yr": "365.25 d", "Hz": "s-1",
		"Angstrom": "1e-10 m", "angstrom": "Angstrom", "AA": "Angstrom", "Å": "Angstrom", "micron": "um", "AU": "1.495978707e11 m", "pc": "3.0856775814913674e16 m",
		"deg": "0.017453292519943295 rad", "degree": "deg", "°": "deg", "arcmin": "deg/60", "arcsec": "deg/3600", "as": "arcsec", "sr": "rad2",
		"N": "kg m s-2", "Pa": "N m-2", "bar": "1e5 Pa", "J": "N m", "erg": "1e-7 J", "eV": "1.602176634e-19 J", "W": "J/s", "V": "W/A", "Ohm": "V/A",
		"T": "V s m-2", "G": "1e-4 T", "Jy": "1e-26 W m-2 Hz-1", "L": "dm3", "l": "L", "degC": "K", "°C": "K",
		"ct": "count", "cts": "count", "counts": "count", "ph": "photon", "JY": "Jy", "BEAM": "beam", "ABmag": "mag", "STmag": "mag", "pix": "pixel", "%": "0.01", "ppm": "1e-6", "ppb": "1e-9",
	}
)

// token matches a power of ten, a number, or a symbol or closing bracket with its power; or any other character.
var token = regexp.MustCompile(`^(?:10(?:(?:\*\*|\^)[({]?([-+]?\d+)[)}]?|([-+]\d+))|(\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)|([\pL°%]+|\))(?:(?:\*\*|\^)?(?:\(([-+]?\d)\)|([-+]?\d)))?|.)`)

// zeroPoint matches what astropy adds to a magnitude, as in mag(AB). A difference has none.
var zeroPoint = regexp.MustCompile(`mag\(.*\)$`)

func parse(text string) unit {
	text = zeroPoint.ReplaceAllString(text, "mag")
	u := unit{factor: 1, powers: map[string]float64{}}
	// Each open bracket has the unit so far, and the sign with which the bracket joins it.
	type outer struct {
		unit
		sign float64
	}
	var open []outer
	sign := 1.0
	for text = strings.NewReplacer("²", "2", "³", "3", "⁻", "-", "¹", "1", "\n", " ").Replace(text); text != ""; {
		match := token.FindStringSubmatch(text)
		text = text[len(match[0]):]
		number, _ := strconv.ParseFloat(cmp.Or(match[1], match[2], match[3], match[5], match[6], "1"), 64)
		switch {
		case match[0] == "/":
			sign = -1
			continue
		case strings.Contains(" .*·", match[0]):
			continue
		case match[0] == "(":
			open, u = append(open, outer{u, sign}), unit{factor: 1, powers: map[string]float64{}}
		case match[4] == ")" && len(open) > 0:
			last := open[len(open)-1]
			last.multiply(u, last.sign*number)
			open, u = open[:len(open)-1], last.unit
		case match[1]+match[2] != "":
			u.factor *= math.Pow(10, sign*number)
		case match[3] != "":
			u.factor *= math.Pow(number, sign)
		case match[4] != "":
			u.multiply(symbol(match[4]), sign*number)
		default:
			u.multiply(symbol(match[0]), sign)
		}
		sign = 1
	}
	u.foreign = u.foreign || len(open) > 0
	return u
}

func (u *unit) multiply(other unit, power float64) {
	u.factor, u.foreign = u.factor*math.Pow(other.factor, power), u.foreign || other.foreign
	for base, own := range other.powers {
		u.powers[base] += own * power
		if u.powers[base] == 0 {
			delete(u.powers, base)
		}
	}
}

func symbol(name string) unit {
	if u, ok := unprefixed(name); ok {
		return u
	}
	for at := 1; at < min(len(name), 3); at++ {
		if u, ok := unprefixed(name[at:]); ok && prefixes[name[:at]] != 0 {
			u.factor *= prefixes[name[:at]]
			return u
		}
	}
	return unit{factor: 1, powers: map[string]float64{name: 1}, foreign: true}
}

func unprefixed(name string) (unit, bool) {
	if slices.Contains(bases, name) {
		return unit{factor: 1, powers: map[string]float64{name: 1}}, true
	}
	if definition, ok := definitions[name]; ok {
		return parse(definition), true
	}
	return unit{}, false
}

// The reasons why two units cannot be converted.
var (
	ErrUnlike  = errors.New("the units measure different things")
	ErrUnknown = errors.New("a unit is not known")
)

// Factor returns what a number in the unit from must be multiplied by to be in the unit to, raised to a power.
func Factor(from, to string, power float64) (float64, error) {
	u := parse(from)
	u.multiply(parse(to), -power)
	switch {
	case len(u.powers) == 0 && u.factor > 0 && !math.IsInf(u.factor, 0):
		// Rounding must not tell a unit from another spelling of it.
		return strconv.ParseFloat(strconv.FormatFloat(u.factor, 'g', 14, 64), 64)
	case u.foreign:
		return 0, ErrUnknown
	}
	return 0, ErrUnlike
}
