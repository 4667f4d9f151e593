package syntax

import (
	"slices"
	"strconv"
)

// A Vocabulary holds the names to which a model gives a meaning of its own.
type Vocabulary struct {
	// Maps are called like functions, but act on a whole vector: operators, sum and mean.
	Maps []string
	// Groups are followed by a column or a label in square brackets.
	Groups []string
}

// Parse is like the package's [Parse], and also reads comparisons and the nodes
// *Apply, *Index and *Match, which [Compile] refuses.
func (v Vocabulary) Parse(text string) (Node, error) { return parse(text, &v) }

// An Apply is Map(X).
type Apply struct {
	Span
	Map string
	X   Node
}

// An Index is Group[Key], or with a Label, Group["Key"].
type Index struct {
	Span
	Group, Key string
	Label      bool
}

// A Match is Column == "Label": 1 where that holds, and else 0.
type Match struct {
	Span
	Column, Label string
}

// The comparisons, which give 1 or 0. Their signs are those of [comparisons].
const (
	Less    Op = '<'
	Greater Op = '>'
	AtMost  Op = 'l'
	AtLeast Op = 'g'
	Equal   Op = '='
	Unequal Op = '!'
)

var comparisons = map[Op]string{Less: "<", Greater: ">", AtMost: "<=", AtLeast: ">=", Equal: "==", Unequal: "!="}

// Compares reports whether the operator is a comparison.
func (op Op) Compares() bool { return comparisons[op] != "" }

func (n *Apply) String() string { return n.Map + "(" + n.X.String() + ")" }
func (n *Match) String() string { return "(" + n.Column + " == " + quote(n.Label) + ")" }

func (n *Index) String() string {
	if n.Label {
		return n.Group + "[" + quote(n.Key) + "]"
	}
	return n.Group + "[" + n.Key + "]"
}

func quote(label string) string {
	if slices.Contains([]rune(label), '"') {
		return "'" + label + "'"
	}
	return `"` + label + `"`
}

// comparison reads sums joined by comparisons. As in mathematics, 2 < x < 8 means both.
func (p *parser) comparison() (Node, error) {
	first := p.peek()
	left, err := p.terms()
	result := left
	for chained := false; err == nil && p.peek().kind == comparisonToken; chained = true {
		op := Op(p.peek().sign)
		p.taken++
		var this, right Node
		if label := p.peek(); label.kind == labelToken {
			p.taken++
			this, err = match(p.since(first), op, left, label)
		} else {
			right, err = p.terms()
			this = &Binary{p.since(first), op, left, right}
		}
		if chained {
			this = &Binary{p.since(first), Mul, result, this}
		}
		result, left = this, right
		if right == nil {
			break
		}
	}
	return result, err
}

func match(span Span, op Op, left Node, label token) (Node, error) {
	column, ok := left.(*Name)
	if !ok || op != Equal && op != Unequal {
		return nil, Errorf(span, "a label can only follow a column and == or !=")
	}
	var n Node = &Match{span, column.Name, label.label()}
	if op == Unequal {
		n = &Binary{span, Sub, &Number{span, 1}, n}
	}
	return n, nil
}

// index reads what follows a group's opening bracket.
func (p *parser) index(group token) (Node, error) {
	key, n := p.peek(), &Index{Group: group.text, Label: true}
	switch key.kind {
	case nameToken:
		n.Key, n.Label = key.text, false
	case labelToken:
		n.Key = key.label()
	case numberToken:
		n.Key = NumberLabel(key.value)
	default:
		return nil, Errorf(key.Span, "expected a column, or a label in quotes, but found %v", key)
	}
	p.taken++
	if t, ok := p.accept("]"); !ok {
		return nil, Errorf(t.Span, `expected "]" after the column or label, but found %v`, t)
	}
	n.Span = p.since(group)
	return n, nil
}

// NumberLabel returns the label that a number stands for.
func NumberLabel(x float64) string { return strconv.FormatFloat(x+0, 'f', -1, 64) }

// Rewrite returns n with each part for which replace gives a node replaced by it,
// from the top down. It leaves n as it is.
func Rewrite(n Node, replace func(Node) Node) Node {
	if other := replace(n); other != nil {
		return other
	}
	switch n := n.(type) {
	case *Negate:
		return &Negate{n.Span, Rewrite(n.X, replace)}
	case *Binary:
		return &Binary{n.Span, n.Op, Rewrite(n.X, replace), Rewrite(n.Y, replace)}
	case *Call:
		return &Call{n.Span, n.Func, Rewrite(n.X, replace)}
	case *Apply:
		return &Apply{n.Span, n.Map, Rewrite(n.X, replace)}
	}
	return n
}
