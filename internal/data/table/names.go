package table

import (
	"slices"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// A role is the part that a column's name suggests.
type role int

const (
	noRole role = iota
	dataRole
	imaginaryRole
	sigmaRole
	positionRole
	// yRole is the data beside an x, or the second axis of a map.
	yRole
	indexRole
	exposureRole
)

var roles = func() map[string]role {
	all := map[string]role{}
	for r, names := range map[role]string{
		dataRole:      "d data value values mean flux count counts mag magnitude signal measurement measured observed obs intensity re real d_re d_real sci",
		imaginaryRole: "im imag imaginary d_im d_imag",
		sigmaRole:     "sigma σ err error errors sd std sdev stdev stddev stderr se sem sig std_dev std_err std_error standard_deviation standard_error unc uncert uncertainty noise dy",
		positionRole:  "x t time times year yr yy yyyy month date datetime timestamp day jd mjd hjd bjd btjd julian_date decimal_date decimal_year position pos wavelength frequency distance depth",
		exposureRole:  "exposure exptime exposure_time expmap livetime",
		yRole:         "y",
		indexRole:     "rownames row_names index id recno unnamed:_0",
	} {
		for name := range strings.FieldsSeq(names) {
			all[name] = r
		}
	}
	return all
}()

// key reduces a name to lower case with underscores, without a unit in brackets.
func key(name string) string {
	if at := strings.IndexAny(name, "(["); at > 0 {
		name = name[:at]
	}
	return strings.Join(strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return strings.ContainsRune(" _.-'", r) }), "_")
}

func roleOf(name string) role {
	if r, ok := roles[key(name)]; ok {
		return r
	}
	if of := errorOf(name); of != "" && roles[of] != positionRole {
		return sigmaRole
	}
	return noRole
}

// errorOf returns the key of the column whose error a name such as flux_err
// stands for, or "".
func errorOf(name string) string {
	name = key(name)
	for _, suffix := range []string{"_err", "_error", "_sigma", "_sd", "_std", "_stdev", "_stddev", "_se", "_unc", "_uncertainty", "err"} {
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

// Find returns the column with a name, in any letter case and with or without
// its unit, or else with a number counted from 1.
func (t *Table) Find(name string) (*Column, error) {
	name = strings.TrimSpace(name)
	for _, matches := range []func(*Column) bool{
		func(c *Column) bool { return c.Name == name },
		func(c *Column) bool { return strings.EqualFold(c.Name, name) },
		func(c *Column) bool { return strconv.Itoa(c.Number) == name },
		func(c *Column) bool { return key(c.Name) == key(name) },
	} {
		switch found := filter(t.Columns, matches); {
		case name == "":
		case len(found) == 1:
			return found[0], nil
		case len(found) > 1:
			return nil, t.errorf("%s could be %s; choose it by number", quote(name), spelling.Choices(found, "or"))
		}
	}
	if slices.Contains([]string{BlockColumn, "blocks", "comment", "comments", "#"}, name) {
		if k := slices.IndexFunc(t.Columns, func(c *Column) bool { return c.Name == BlockColumn }); k >= 0 {
			return t.Columns[k], nil
		}
		if c := t.blockColumn(); c != nil {
			t.Columns = append(t.Columns, c)
			return c, nil
		}
	}
	return nil, t.errorf("it has no column %s, only %s", quote(name), spelling.Choices(t.Columns, "and"))
}

func filter(columns []*Column, keep func(*Column) bool) (kept []*Column) {
	for _, c := range columns {
		if keep(c) {
			kept = append(kept, c)
		}
	}
	return kept
}
