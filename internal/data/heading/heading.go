// Package heading knows what the names of columns suggest.
package heading

import "strings"

// A Role is the part that a column's name suggests.
type Role int

// The roles.
const (
	NoRole Role = iota
	Data
	Imaginary
	Sigma
	Position
	// Y is the data beside an x, or the second axis of a map.
	Y
	Index
	Exposure
)

var roles = func() map[string]Role {
	all := map[string]Role{}
	for r, names := range map[Role]string{
		Data:      "d data value values mean flux count counts mag magnitude signal measurement measured observed obs intensity re real d_re d_real sci",
		Imaginary: "im imag imaginary d_im d_imag",
		Sigma:     "sigma σ err error errors sd std sdev stdev stddev stderr se sem sig std_dev std_err std_error standard_deviation standard_error unc uncert uncertainty noise dy",
		Position:  "x t time times year yr yy yyyy month date datetime timestamp day jd mjd hjd bjd btjd julian_date decimal_date decimal_year position pos wavelength frequency distance depth",
		Exposure:  "exposure exptime exposure_time expmap livetime fracexp",
		Y:         "y",
		Index:     "rownames row_names index id recno unnamed:_0",
	} {
		for name := range strings.FieldsSeq(names) {
			all[name] = r
		}
	}
	return all
}()

// Key reduces a name to lower case with underscores, without a unit in brackets.
func Key(name string) string {
	if at := strings.IndexAny(name, "(["); at > 0 {
		name = name[:at]
	}
	return strings.Join(strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return strings.ContainsRune(" _.-'", r) }), "_")
}

// RoleOf returns the part that a name suggests.
func RoleOf(name string) Role {
	if r, ok := roles[Key(name)]; ok {
		return r
	}
	bare := WithoutFraction(name)
	if of := ErrorOf(bare); roles[bare] == Sigma || of != "" && roles[of] != Position {
		return Sigma
	}
	return NoRole
}

// ErrorOf returns the key of the column whose error a name such as flux_err
// stands for, or "".
func ErrorOf(name string) string {
	name = Key(name)
	for _, suffix := range []string{"_err", "_error", "_sigma", "_sd", "_std", "_stdev", "_stddev", "_se", "_unc", "_uncert", "_uncertainty", "err", "error"} {
		if of, ok := strings.CutSuffix(name, suffix); ok {
			return of
		}
	}
	for _, prefix := range []string{"e_", "err_", "error_", "sigma_", "sig_", "sd_", "unc_"} {
		if of, ok := strings.CutPrefix(name, prefix); ok {
			return of
		}
	}
	return ""
}
