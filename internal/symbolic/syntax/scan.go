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
func scan(source []rune) ([]token, error) {
	var tokens []token
	for start := 0; start < len(source); {
		if unicode.IsSpace(source[start]) || source[start] == '\uFEFF' {
			start++
			continue
		}
		t, length := next(source[start:])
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
