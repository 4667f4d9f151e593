package table

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// A cellKind is what a cell holds.
type cellKind int

const (
	textCell cellKind = iota
	missingCell
	valueCell // a number or a date
)

func kindOf(cell string) cellKind {
	if IsMissing(cell) {
		return missingCell
	}
	if _, ok := parseNumber(cell); ok || isLimit(cell) || isMarked(cell) || isPlace(cell) {
		return valueCell
	}
	if _, ok := parseDate(cell); ok {
		return valueCell
	}
	return textCell
}

// IsMissing knows how R, NumPy, pandas, Julia, astropy, SAS, SQL and
// spreadsheets write a missing value.
func IsMissing(cell string) bool {
	if cell == "" {
		return true
	}
	if cell[0] == '*' {
		return strings.Trim(cell, "*.") == "" // Fortran's overflow
	}
	if len(cell) > len("missing") || isDigit(cell[len(cell)-1]) {
		return false
	}
	switch strings.ToLower(cell) {
	case "na", "nan", "-nan", "+nan", "nat", "n/a", "#n/a", "#nv", "<na>", "null", "none", "missing", "-", "--", "---", "...", ".", "?":
		return true
	}
	return false
}

// isMarked reports a number with a sign of doubt after it, such as 13.5: or 24.2*.
func isMarked(cell string) bool {
	last := len(cell) - 1
	if last < 1 || strings.IndexByte("*:?#", cell[last]) < 0 || !isDigit(cell[last-1]) {
		return false
	}
	_, ok := parseNumber(cell[:last])
	return ok
}

// A number is a parsed cell.
type number struct {
	value float64
	// mark is the decimal mark that the spelling implies, or 0 if it implies none.
	mark Mark
	// doubtful marks a spelling such as 1.234 or 1,234, whose value is a
	// thousand times greater if the decimal mark is the other one.
	doubtful bool
}

// parseNumber reads a number with either decimal mark, digits in groups of
// three, a Unicode minus or a Fortran exponent. The value may be infinite.
func parseNumber(cell string) (number, bool) {
	if isPlain(cell) {
		if value, ok := parseFloat(cell); ok {
			return withMark(value, cell, DecimalPoint), true
		}
	}
	const longest = 400 // more than any float64 needs without an exponent
	if len(cell) > longest {
		return number{}, false
	}
	switch strings.ToLower(strings.TrimLeft(cell, "+-−")) {
	case "inf", "infinity", "∞":
		return number{value: math.Inf(1)}, true
	}
	cell = strings.Map(plainRune, cell)
	if strings.ContainsRune(cell, utf8.RuneError) {
		return number{}, false
	}
	for _, mark := range []Mark{DecimalPoint, DecimalComma} {
		plain, ok := ungroup(cell, mark)
		if !ok {
			continue
		}
		value, ok := parseFloat(plain)
		switch {
		case !ok:
			continue
		case mark == DecimalPoint && mayBeGrouped(cell, DecimalComma):
			continue // 1,234 is read as a doubtful decimal
		case strings.IndexByte(cell, byte(mark.other())) >= 0:
			return number{value: value, mark: mark}, true
		}
		return withMark(value, cell, mark), true
	}
	return number{}, false
}

// isPlain reports a cell of only those characters that most numbers have.
func isPlain(cell string) bool {
	for i := range len(cell) {
		if b := cell[i]; !isDigit(b) && b != '.' && b != '-' && b != '+' && b != 'e' && b != 'E' {
			return false
		}
	}
	return true
}

func parseFloat(text string) (float64, bool) {
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil || errors.Is(err, strconv.ErrRange)
}

func withMark(value float64, cell string, mark Mark) number {
	if strings.IndexByte(cell, byte(mark)) < 0 {
		return number{value: value}
	}
	return number{value, mark, mayBeGrouped(cell, mark)}
}

// plainRune maps the characters of a number to ASCII, with a space for every
// blank that groups digits, and any other character to utf8.RuneError.
func plainRune(r rune) rune {
	switch {
	case '0' <= r && r <= '9', strings.ContainsRune(".,+-", r):
		return r
	case '０' <= r && r <= '９':
		return r - '０' + '0'
	case r == '．':
		return '.'
	case strings.ContainsRune("−–‐‑－", r):
		return '-'
	case strings.ContainsRune("eEdD", r):
		return 'e'
	case strings.ContainsRune(" \u00a0\u2009\u202f'’", r):
		return ' '
	}
	return utf8.RuneError
}

// ungroup rewrites a number with the given decimal mark as Go spells it.
func ungroup(cell string, mark Mark) (plain string, ok bool) {
	end := strings.IndexAny(cell, string(mark)+"e")
	if end < 0 {
		end = len(cell)
	}
	whole := strings.ReplaceAll(cell[:end], string(mark.other()), " ")
	if whole != cell[:end] && strings.Contains(cell[:end], " ") {
		return "", false // one number groups its digits in one way
	}
	if first, rest, grouped := strings.Cut(whole, " "); grouped {
		if !isLeadingGroup(first) {
			return "", false
		}
		for group := range strings.SplitSeq(rest, " ") {
			if len(group) != 3 {
				return "", false
			}
		}
		whole = strings.ReplaceAll(whole, " ", "")
	}
	return whole + strings.Replace(cell[end:], string(mark), ".", 1), true
}

// mayBeGrouped reports whether the only mark of a number could divide thousands.
func mayBeGrouped(cell string, mark Mark) bool {
	at := len(cell) - len(".000")
	return at > 0 && cell[at] == byte(mark) && isLeadingGroup(cell[:at]) && allDigits(cell[at+1:])
}

func isLeadingGroup(text string) bool {
	text = strings.TrimLeft(text, "+-")
	return len(text) >= 1 && len(text) <= 3 && text[0] != '0' && allDigits(text)
}

func (m Mark) other() Mark {
	if m == DecimalPoint {
		return DecimalComma
	}
	return DecimalPoint
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

func allDigits(text string) bool {
	for i := range len(text) {
		if !isDigit(text[i]) {
			return false
		}
	}
	return true
}

// ParseValue reads a number, or a date as days since 1970.
func ParseValue(text string, date bool) (float64, bool) {
	if date {
		return parseDate(text)
	}
	n, ok := parseNumber(text)
	return n.value, ok
}

func FormatNumber(v float64, single bool) string {
	bits, format := 64, byte('f')
	if single {
		bits = 32
	}
	if size := math.Abs(v); size >= 1e15 || size < 1e-6 && size > 0 {
		format = 'g'
	}
	return strconv.FormatFloat(v, format, -1, bits)
}
