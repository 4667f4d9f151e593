package syntax

import (
	"math"
	"strconv"
	"strings"
)

// How tightly each form binds.
const (
	comparisonLevel = iota
	sumLevel
	productLevel
	signLevel
	powerLevel
	operandLevel
)

func (n *Number) String() string {
	if n.Value == math.Pi {
		return "pi"
	}
	return strconv.FormatFloat(n.Value, 'g', -1, 64)
}

func (n *Imaginary) String() string { return "i" }
func (n *Name) String() string      { return n.Name }
func (n *Negate) String() string    { return format(n) }
func (n *Binary) String() string    { return format(n) }
func (n *Call) String() string      { return format(n) }

func format(n Node) string {
	var b strings.Builder
	write(&b, n, comparisonLevel)
	return b.String()
}

// write prints n, in brackets if it binds less tightly than its place demands.
func write(b *strings.Builder, n Node, place int) {
	if level(n) < place {
		b.WriteByte('(')
		defer b.WriteByte(')')
	}
	switch n := n.(type) {
	case *Negate:
		b.WriteByte('-')
		write(b, n.X, signLevel)
	case *Call:
		b.WriteString(string(n.Func) + "(")
		write(b, n.X, comparisonLevel)
		b.WriteByte(')')
	case *Binary:
		left, sign, right := level(n), string(n.Op), level(n)+1
		switch level(n) {
		case comparisonLevel:
			left, sign = sumLevel, " "+comparisons[n.Op]+" "
		case sumLevel:
			sign = " " + sign + " "
		case powerLevel:
			left, right = operandLevel, signLevel
		}
		write(b, n.X, left)
		b.WriteString(sign)
		write(b, n.Y, right)
	default:
		b.WriteString(n.String())
	}
}

func level(n Node) int {
	switch n := n.(type) {
	case *Negate:
		return signLevel
	case *Binary:
		switch n.Op {
		case Add, Sub:
			return sumLevel
		case Mul, Div:
			return productLevel
		case Pow:
			return powerLevel
		}
		return comparisonLevel
	}
	return operandLevel
}

// Excerpt returns two indented lines: the source around the fault, and marks
// under the fault.
func (e *Error) Excerpt(source string) string {
	const before, width = 40, 76
	runes := []rune(source)
	column := min(e.Column-1, len(runes))
	from := 0
	if column > width-10 {
		from = column - before
	}
	to := min(len(runes), from+width)
	line := strings.Map(func(r rune) rune {
		if !strconv.IsPrint(r) {
			return ' '
		}
		return r
	}, string(runes[from:to]))
	indent := column - from
	if from > 0 {
		line = "…" + line
		indent++
	}
	if to < len(runes) {
		line += "…"
	}
	marks := max(1, min(e.End-1, to)-column)
	return "  " + line + "\n  " + strings.Repeat(" ", indent) + strings.Repeat("^", marks)
}
