// Package syntax reads formulas such as (3 + r)*exp(a) into a tree, prints
// them, and evaluates them on plain numbers.
//
// From loosest to tightest the operators are + and -, * and /, unary minus,
// and ^ (also written **), which groups to the right. The names i and pi are
// constants.
package syntax

import (
	"fmt"
	"slices"
)

// A Node is a *Number, *Imaginary, *Name, *Negate, *Binary or *Call, or one of those
// that a [Vocabulary] adds.
type Node interface {
	// Where returns the part of the source that the node was read from.
	Where() Span
	// String returns text that parses to the same tree.
	String() string
}

// A Span is a range of columns, which count characters from 1. End is the
// column after the last.
type Span struct{ Column, End int }

// Where returns the span itself.
func (s Span) Where() Span { return s }

// A Number is a finite literal that is not negative, or pi.
type Number struct {
	Span
	Value float64
}

// Imaginary is the constant i.
type Imaginary struct{ Span }

// A Name is a variable.
type Name struct {
	Span
	Name string
}

// Negate is −X.
type Negate struct {
	Span
	X Node
}

// An Op is a binary operator.
type Op byte

// The binary operators.
const (
	Add Op = '+'
	Sub Op = '-'
	Mul Op = '*'
	Div Op = '/'
	Pow Op = '^'
)

// Binary is X Op Y.
type Binary struct {
	Span
	Op   Op
	X, Y Node
}

// A Call is Func(X).
type Call struct {
	Span
	Func Func
	X    Node
}

// Walk calls visit for n and then for everything below it, left to right.
func Walk(n Node, visit func(Node)) {
	Rewrite(n, func(part Node) Node {
		visit(part)
		return nil
	})
}

// Names returns the variables of n, sorted, each once.
func Names(n Node) []string {
	var names []string
	Walk(n, func(n Node) {
		if name, ok := n.(*Name); ok {
			names = append(names, name.Name)
		}
	})
	slices.Sort(names)
	return slices.Compact(names)
}

// An Error is a fault in one part of a formula.
type Error struct {
	Span
	Err error
}

// Errorf returns a fault in the given part of a formula.
func Errorf(where Span, format string, args ...any) *Error {
	return &Error{where, fmt.Errorf(format, args...)}
}

func (e *Error) Error() string { return fmt.Sprintf("column %d: %v", e.Column, e.Err) }
func (e *Error) Unwrap() error { return e.Err }
