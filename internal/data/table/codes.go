package table

import (
	"math"
	"regexp"
	"strings"
)

// nines matches the shortest spelling of a code such as −99.99, 999 or 9.999e+09.
var nines = regexp.MustCompile(`^-?(0\.)?[9.]+0{0,3}(e\+\d+)?$`)

// CountNines returns the number of nines in a value made of nothing else, or a
// large count for the fill values of NetCDF, of Fortran and of 16-bit integers.
func CountNines(v float64, single bool) int {
	const many = 9
	size := math.Abs(v)
	if size < 0.9 {
		return 0
	}
	if size >= 1e20 || v == math.MinInt16 || v == -math.MaxInt16 || v == math.MinInt32 {
		return many
	}
	if text := FormatNumber(v, single); nines.MatchString(text) {
		digits, _, _ := strings.Cut(text, "e")
		if count := strings.Count(digits, "9"); count > 2 || !strings.HasSuffix(digits, "0") {
			return count
		}
	}
	return 0
}

var (
	missingWord = regexp.MustCompile(`(?i)missing|no[ _]?data|fill[ _]?value|undefined`)
	looseNumber = regexp.MustCompile(`-?\b\d+\.?\d*([eE][-+]?\d+)?`)
)

// declaredCodes returns the numbers on those lines of a preamble that speak of missing values.
func declaredCodes(preamble string) (codes []float64) {
	for line := range strings.Lines(preamble[:min(len(preamble), 1<<16)]) {
		if missingWord.MatchString(line) {
			for _, text := range looseNumber.FindAllString(line, 8) {
				v, _ := parseFloat(text)
				codes = append(codes, v)
			}
		}
	}
	return codes
}
