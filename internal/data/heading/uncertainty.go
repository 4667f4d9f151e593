package heading

import (
	"regexp"
	"slices"
	"strings"
)

// A Spread is a way to state the uncertainty of a datum d whose noise level is σ.
type Spread string

// The spreads.
const (
	SD              Spread = "sd"               // σ
	Variance        Spread = "variance"         // σ²
	InverseVariance Spread = "inverse-variance" // 1/σ²
	Relative        Spread = "relative"         // σ/|d|
	Percent         Spread = "percent"          // 100 σ/|d|
	SignalToNoise   Spread = "snr"              // |d|/σ
	// Weight is 1/σ² to some, 1/σ to others, and often only in proportion to either.
	Weight Spread = "weight"
)

// spreadWords lists the words of a name that give away a spread. The first that matches counts.
var spreadWords = []struct {
	spread Spread
	words  *regexp.Regexp
}{
	{InverseVariance, regexp.MustCompile(`_(ivars?|inv(erse)?_?var(iance)?)_`)},
	{Variance, regexp.MustCompile(`_(var|variance|sigma2|sigma\^2|σ²)_`)},
	{Weight, regexp.MustCompile(`_(weights?|wt|wht|wgt)_`)},
	{SignalToNoise, regexp.MustCompile(`_(snr|s/n|over_err(or)?)_`)},
	{Percent, regexp.MustCompile(`_(pct|perc|percent|percentage)_|%`)},
	{Relative, regexp.MustCompile(`_(rel|relative|frac|fractional)(err|error|unc)?_`)},
}

// SpreadOf returns the spread that a name suggests, by those words that it does not share with the name of the data.
func SpreadOf(name, data string) Spread {
	shared := strings.Split(Key(data), "_")
	words := strings.Split(Key(name), "_")
	for _, word := range shared {
		if k := slices.Index(words, word); k >= 0 {
			words = slices.Delete(words, k, k+1)
		}
	}
	for _, s := range spreadWords {
		if s.words.MatchString("_" + strings.Join(words, "_") + "_") {
			return s.spread
		}
	}
	return SD
}

var fractionWords = strings.Fields("rel relative frac fractional pct perc percent percentage")

// WithoutFraction returns the key of a name without a word such as "rel" or "percent".
func WithoutFraction(name string) string {
	words := strings.Split(Key(strings.ReplaceAll(name, "%", "_")), "_")
	words = slices.DeleteFunc(words, func(word string) bool { return slices.Contains(fractionWords, word) })
	for k, word := range words {
		if word == "relerr" || word == "fracerr" {
			words[k] = "err"
		}
	}
	return strings.Join(words, "_")
}

// IsVariance reports a name that says no more than "variance" or "inverse variance".
func IsVariance(name string) bool {
	return slices.Contains(strings.Fields("var variance ivar invvar inv_var inverse_variance"), Key(name))
}

// IsErrorOf reports a name that is that of the data with a word or a letter for their uncertainty.
func IsErrorOf(name, data string) bool {
	name, data = Key(name), Key(data)
	if data == "" {
		return false
	}
	before, isBefore := strings.CutSuffix(name, data)
	after, isAfter := strings.CutPrefix(name, data)
	isWord := func(word string) bool { return roles[Key(word)] == Sigma && Key(word) != "noise" || IsVariance(word) }
	return ErrorOf(name) == data || isBefore && (isWord(before) || before == "e" || before == "d" || before == "s") || isAfter && isWord(after)
}
