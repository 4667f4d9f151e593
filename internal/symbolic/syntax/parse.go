package syntax

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// The limits of a formula.
const (
	// MaxLength is the greatest number of characters.
	MaxLength = 10_000
	// MaxDepth is the deepest nesting of brackets, calls, signs and powers.
	MaxDepth = 100
)

// Parse reads a formula. Its error is an *Error.
func Parse(text string) (Node, error) { return parse(text, nil) }

func parse(text string, words *Vocabulary) (Node, error) {
	if n := utf8.RuneCountInString(text); n > MaxLength {
		return nil, Errorf(Span{MaxLength + 1, n + 1}, "the formula has %d characters; the limit is %d", n, MaxLength)
	}
	tokens, err := scan([]rune(text), words != nil)
	if err != nil {
		return nil, err
	}
	if len(tokens) == 1 {
		return nil, Errorf(Span{1, 2}, "the formula is empty")
	}
	p := parser{tokens: tokens, words: words}
	tree, err := p.sum()
	if err != nil {
		return nil, err
	}
	if t := p.peek(); t.kind != endToken {
		return nil, Errorf(t.Span, "%v closes no bracket", t)
	}
	return tree, nil
}

// IsName reports whether a formula would read text as one variable.
func IsName(text string) bool {
	tree, _ := Parse(text)
	name, ok := tree.(*Name)
	return ok && name.Name == text
}

type parser struct {
	tokens []token
	taken  int
	depth  int
	words  *Vocabulary // nil outside a model
}

func (p *parser) peek() token { return p.tokens[p.taken] }

// accept takes the next token if it is one of the signs.
func (p *parser) accept(signs string) (token, bool) {
	t := p.peek()
	if t.kind != signToken || !strings.ContainsRune(signs, t.sign) {
		return t, false
	}
	p.taken++
	return t, true
}

// since returns the span from a token to the last one taken.
func (p *parser) since(first token) Span { return Span{first.Column, p.tokens[p.taken-1].End} }

// sum reads up to a closing bracket or the end.
func (p *parser) sum() (Node, error) {
	x, err := p.comparison()
	if t := p.peek(); err == nil && t.kind != endToken && t.sign != ')' && t.sign != ']' {
		return nil, Errorf(t.Span, "an operator is missing before %v: write a product with *", t)
	}
	return x, err
}

func (p *parser) terms() (Node, error) {
	return p.chain("+-", func() (Node, error) { return p.chain("*/", p.signed) })
}

// chain reads operands joined by operators that group to the left.
func (p *parser) chain(signs string, operand func() (Node, error)) (Node, error) {
	first := p.peek()
	x, err := operand()
	for err == nil {
		op, ok := p.accept(signs)
		if !ok {
			return x, nil
		}
		var y Node
		y, err = operand()
		x = &Binary{p.since(first), Op(op.sign), x, y}
	}
	return nil, err
}

// signed reads a power with any signs before it. All nesting passes through here.
func (p *parser) signed() (Node, error) {
	if p.depth > MaxDepth {
		return nil, Errorf(p.peek().Span, "the formula is nested too deeply; the limit is %d levels", MaxDepth)
	}
	p.depth++
	defer func() { p.depth-- }()

	first, isSign := p.accept("+-")
	if isSign {
		x, err := p.signed()
		if err != nil || first.sign == '+' {
			return x, err
		}
		return &Negate{p.since(first), x}, nil
	}
	base, err := p.operand()
	if err != nil {
		return nil, err
	}
	if _, ok := p.accept("^"); !ok {
		return base, nil
	}
	power, err := p.signed()
	if err != nil {
		return nil, err
	}
	return &Binary{p.since(first), Pow, base, power}, nil
}

func (p *parser) operand() (Node, error) {
	if open, ok := p.accept("(["); ok {
		return p.bracket(open)
	}
	t := p.peek()
	switch t.kind {
	case numberToken:
		p.taken++
		return &Number{t.Span, t.value}, nil
	case nameToken:
		p.taken++
		return p.named(t)
	}
	return nil, Errorf(t.Span, "expected a number, a name or a bracket, but found %v", t)
}

// named reads a call, a constant or a variable. Apart from exp and its like, a
// function's name is free for a variable: data have columns called re or Phi.
func (p *parser) named(t token) (Node, error) {
	f, known := lookUp(t.text)
	if open, ok := p.accept("(["); ok {
		base, logarithm := logBases[t.text]
		words := cmp.Or(p.words, &Vocabulary{})
		isMap := slices.Contains(words.Maps, t.text)
		switch {
		case open.sign == '[' && slices.Contains(words.Groups, t.text):
			return p.index(t)
		case known || logarithm || isMap:
		case open.sign == '[' && p.words != nil:
			return nil, Errorf(t.Span, `%s is not a group; a scalar becomes one with by = "COLUMN"`, t.text)
		default:
			return nil, Errorf(t.Span, "%w (write a product with *)", spelling.Unknown("function", t.text, append(functionNames(), words.Maps...)))
		}
		x, err := p.bracket(open)
		if err != nil {
			return nil, err
		}
		span := p.since(t)
		if isMap {
			return &Apply{span, t.text, x}, nil
		}
		if logarithm {
			return &Binary{span, Div, &Call{span, Log, x}, &Call{span, Log, &Number{span, base}}}, nil
		}
		return &Call{span, f, x}, nil
	}
	switch {
	case t.text == "i":
		return &Imaginary{t.Span}, nil
	case t.text == "pi" || t.text == "π":
		return &Number{t.Span, math.Pi}, nil
	case known && string(f) == t.text && f != Re && f != Im:
		return nil, Errorf(t.Span, "%s is a function: write %[1]s(…)", t.text)
	}
	return &Name{t.Span, t.text}, nil
}

func (p *parser) bracket(open token) (Node, error) {
	x, err := p.sum()
	if err != nil {
		return nil, err
	}
	closer := ")"
	if open.sign == '[' {
		closer = "]"
	}
	if t, ok := p.accept(closer); !ok {
		return nil, Errorf(t.Span, "expected %q to close the bracket at column %d, but found %v", closer, open.Column, t)
	}
	return x, nil
}
