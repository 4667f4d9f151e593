// Package display writes numbers, lists and tables for people to read.
package display

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
)

// Number writes x to three significant figures at any scale.
func Number(x float64) string {
	if x == 0 {
		return "0"
	}
	scientific := strconv.FormatFloat(x, 'e', 2, 64)
	mantissa, exponent, _ := strings.Cut(scientific, "e")
	power, err := strconv.Atoi(exponent)
	switch {
	case err != nil: // not finite
		return scientific
	case power < -3 || power > 4:
		return mantissa + "e" + strconv.Itoa(power)
	}
	return strconv.FormatFloat(x, 'f', max(0, 2-power), 64)
}

// Exact writes a setting, such as a noise level, with all its figures.
func Exact(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

// Percent writes a share as a whole percentage, but as 0% or 100% only if it is
// exactly that.
func Percent(share float64) string {
	switch {
	case share > 0 && share <= 0.005:
		return "<1%"
	case share < 1 && share >= 0.995:
		return ">99%"
	}
	return fmt.Sprintf("%.0f%%", 100*share)
}

// Duration writes seconds to two or three figures in a unit that suits them.
func Duration(seconds float64) string {
	if seconds == 0 {
		return "0 s"
	}
	value, unit := seconds*1e9, "ns"
	for _, larger := range []string{"µs", "ms", "s"} {
		if math.Round(value) < 1000 {
			break
		}
		value, unit = value/1000, larger
	}
	if value < 9.95 {
		return fmt.Sprintf("%.1f %s", value, unit)
	}
	return fmt.Sprintf("%.0f %s", value, unit)
}

// Count writes a number with a noun that takes s in the plural.
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// List joins items as in "a, b and c".
func List(items []string) string { return Joined(items, "and") }

// Joined is [List] with another word before the last item.
func Joined(items []string, word string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " " + word + " " + items[len(items)-1]
}

// Line makes text safe to show on one line. Control characters, which could
// drive a terminal or reorder what follows, are spelt out as in Go.
func Line(text string) string {
	var out strings.Builder
	for _, r := range text {
		switch {
		case r == '\n' || r == '\r' || r == '\t':
			out.WriteByte(' ')
		case unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp):
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}

// Lines is Line for text that keeps its line breaks.
func Lines(text string) []string {
	lines := strings.Split(strings.TrimRight(text, "\r\n"), "\n")
	for i, line := range lines {
		lines[i] = Line(strings.TrimSuffix(line, "\r"))
	}
	return lines
}

var plainWord = regexp.MustCompile(`^[\w./:+@%=-]+$`)

// ShellWord quotes text, if need be, for a POSIX shell.
func ShellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
