package syntax

import (
	"errors"
	"strconv"
	"strings"
	"unicode"
)

type tokenKind int

const (
	endToken tokenKind = iota
	numberToken
	nameToken
	signToken
	// Only a model has these.
	comparisonToken
	labelToken
)

type token struct {
	Span
	kind  tokenKind
	text  string
	sign  rune    // of a signToken, in its ASCII form
	value float64 // of a numberToken
}

func (t token) String() string {
	if t.kind == endToken {
		return "the end of the formula"
	}
	return strconv.Quote(t.text)
}

// typeset maps the signs that come with text pasted from a paper.
var typeset = map[rune]rune{'−': '-', '–': '-', '×': '*', '·': '*', '⋅': '*', '÷': '/'}

// scan splits the source into tokens, of which the last is an endToken.
func scan(source []rune, model bool) ([]token, error) {
	var tokens []token
	for start := 0; start < len(source); {
		if unicode.IsSpace(source[start]) || source[start] == '\uFEFF' {
			start++
			continue
		}
		t, length := next(source[start:])
		if model && t.kind == signToken {
			t, length = nextInModel(source[start:], t, length)
		}
		t.Span = Span{start + 1, start + length + 1}
		t.text = string(source[start : start+length])
		if err := t.finish(); err != nil {
			return nil, err
		}
		tokens = append(tokens, t)
		start += length
	}
	return append(tokens, token{Span: Span{len(source) + 1, len(source) + 2}}), nil
}

// next returns the kind and the length of the token at the start of s.
func next(s []rune) (t token, length int) {
	switch r := s[0]; {
	case isDigit(r) || r == '.':
		return token{kind: numberToken}, numberLength(s)
	case startsName(r):
		return token{kind: nameToken}, run(s, continuesName)
	case r == '*' && len(s) > 1 && s[1] == '*':
		return token{kind: signToken, sign: '^'}, 2
	case typeset[r] != 0:
		return token{kind: signToken, sign: typeset[r]}, 1
	default:
		return token{kind: signToken, sign: r}, 1
	}
}

// nextInModel returns the comparison or the label at the start of s, or else the sign.
func nextInModel(s []rune, sign token, length int) (token, int) {
	if s[0] == '"' || s[0] == '\'' {
		return token{kind: labelToken}, min(len(s), 2+run(s[1:], func(r rune) bool { return r != s[0] }))
	}
	if op, ok := map[rune]Op{'≤': AtMost, '≥': AtLeast, '≠': Unequal}[s[0]]; ok {
		return token{kind: comparisonToken, sign: rune(op)}, 1
	}
	for n := min(2, len(s)); n > 0; n-- {
		for op, text := range comparisons {
			if string(s[:n]) == text {
				return token{kind: comparisonToken, sign: rune(op)}, n
			}
		}
	}
	if s[0] == '=' {
		return token{kind: comparisonToken}, 1
	}
	return sign, length
}

func (t token) label() string { return t.text[1 : len(t.text)-1] }

// finish reads the value of a number, and refuses a sign that has no meaning.
func (t *token) finish() error {
	switch t.kind {
	case numberToken:
		var err error
		t.value, err = strconv.ParseFloat(t.text, 64)
		if errors.Is(err, strconv.ErrRange) {
			return Errorf(t.Span, "the number %s is too large", t.text)
		} else if err != nil {
			return Errorf(t.Span, "%v is not a number", t)
		}
	case comparisonToken:
		if t.sign == 0 {
			return Errorf(t.Span, "write == to compare")
		}
	case labelToken:
		if len(t.text) < 2 || t.text[len(t.text)-1] != t.text[0] {
			return Errorf(t.Span, "this quote is never closed")
		}
	case signToken:
		switch {
		case strings.ContainsRune("+-*/^()[]", t.sign):
		case t.sign == ',':
			return Errorf(t.Span, "unexpected comma: functions take one argument, and decimals are written with a point")
		case strings.ContainsRune("⁰¹²³⁴⁵⁶⁷⁸⁹", t.sign):
			return Errorf(t.Span, "unexpected character %v: write a power with ^", t)
		default:
			return Errorf(t.Span, "unexpected character %v", t)
		}
	}
	return nil
}

func numberLength(s []rune) int {
	n := run(s, func(r rune) bool { return isDigit(r) || r == '.' })
	if n == len(s) || s[n] != 'e' && s[n] != 'E' {
		return n
	}
	exponent := n + 1
	if exponent < len(s) && (s[exponent] == '+' || s[exponent] == '-') {
		exponent++
	}
	if digits := run(s[exponent:], isDigit); digits > 0 {
		return exponent + digits
	}
	return n
}

// run returns the length of the longest prefix of s whose characters all pass.
func run(s []rune, pass func(rune) bool) int {
	for i, r := range s {
		if !pass(r) {
			return i
		}
	}
	return len(s)
}

func isDigit(r rune) bool    { return '0' <= r && r <= '9' }
func startsName(r rune) bool { return r == '_' || unicode.IsLetter(r) }
func continuesName(r rune) bool {
	return startsName(r) || unicode.IsDigit(r) || unicode.IsMark(r) || '₀' <= r && r <= '₉'
}
