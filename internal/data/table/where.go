package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

// Where keeps the rows that meet a condition, such as
//
//	filter == "g" and (quality == 0 or 100 < time <= 200)
//
// A column is named as for [Table.Find], in backticks if need be, or as $3. NA
// stands for a missing cell. In an image, the other pixels become missing.
func (t *Table) Where(condition string) error {
	p := conditionParser{table: t, tokens: conditionToken.FindAllString(condition, -1)}
	meets, err := p.either()
	if err == nil && len(p.tokens) > 0 {
		err = fmt.Errorf("%s is out of place; join comparisons with and, or", Quote(p.tokens[0]))
	}
	if err != nil {
		return fmt.Errorf("--where %s: %w", Quote(condition), err)
	}
	var others []int
	for row := range t.Rows() {
		if !meets(row) {
			others = append(others, row)
		}
	}
	if len(others) == t.Rows() {
		return t.FileErrorf("no row meets --where %s%s", Quote(condition), p.hint)
	}
	t.Notef("Kept the %d of %d rows where %s.", t.Rows()-len(others), t.Rows(), condition)
	if t.Shape != nil {
		t.RuledOut = append(t.RuledOut, others...)
	} else {
		t.Drop(others)
	}
	return nil
}

var conditionToken = regexp.MustCompile("\"[^\"]*\"|'[^']*'|`[^`]*`|[=!<>]=|&&|\\|\\||[^\\s\"'`=!<>&|()]+|\\S")

type predicate func(row int) bool

type conditionParser struct {
	table  *Table
	tokens []string
	// hint lists what a column of text holds.
	hint string
}

func (p *conditionParser) take(spellings ...string) bool {
	if len(p.tokens) == 0 || !slices.Contains(spellings, strings.ToLower(p.tokens[0])) {
		return false
	}
	p.tokens = p.tokens[1:]
	return true
}

func (p *conditionParser) either() (predicate, error) {
	left, err := p.both()
	if err != nil || !p.take("or", "||", "|") {
		return left, err
	}
	right, err := p.either()
	return func(row int) bool { return left(row) || right(row) }, err
}

func (p *conditionParser) both() (predicate, error) {
	left, err := p.single()
	if err != nil || !p.take("and", "&&", "&") {
		return left, err
	}
	right, err := p.both()
	return func(row int) bool { return left(row) && right(row) }, err
}

func (p *conditionParser) single() (predicate, error) {
	switch {
	case p.take("not", "!"):
		inner, err := p.single()
		return func(row int) bool { return !inner(row) }, err
	case p.take("("):
		inner, err := p.either()
		if err == nil && !p.take(")") {
			err = errors.New("a bracket is not closed")
		}
		return inner, err
	}
	var chain []predicate
	for len(p.tokens) >= 3 && relations[p.tokens[1]] != nil {
		link, err := p.comparison(p.tokens[0], p.tokens[1], p.tokens[2])
		if err != nil {
			return nil, err
		}
		chain, p.tokens = append(chain, link), p.tokens[2:]
	}
	if chain == nil {
		return nil, errors.New(`write comparisons such as quality == 0, filter != "g" or ` + "`my time` < 5")
	}
	p.tokens = p.tokens[1:]
	return func(row int) bool {
		return !slices.ContainsFunc(chain, func(link predicate) bool { return !link(row) })
	}, nil
}

// relations holds the outcomes of cmp.Compare under which each is true.
var relations = map[string][]int{"==": {0}, "=": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}

func unquote(token string) (text string, quoted bool) {
	if len(token) > 1 && strings.ContainsAny(token[:1], "\"'`") {
		return token[1 : len(token)-1], true
	}
	return token, false
}

// column returns the column that a token names beyond doubt, or nil.
func (p *conditionParser) column(token string) *Column {
	name, quoted := unquote(token)
	if quoted && token[0] != '`' || !quoted && kindOf(token) != textCell {
		return nil
	}
	c, _ := p.table.Find(strings.TrimPrefix(name, "$"))
	return c
}

func (p *conditionParser) comparison(left, relation, right string) (predicate, error) {
	t, a, b, sign := p.table, p.column(left), p.column(right), 1
	if a == nil && b != nil && kindOf(left) != textCell {
		a, b, right, sign = b, nil, left, -1
	}
	if a == nil {
		name, _ := unquote(left)
		var err error
		a, err = t.Find(strings.TrimPrefix(name, "$"))
		if err != nil {
			return nil, err
		}
	}
	p.table.Filtered = append(p.table.Filtered, a)
	holds := func(order int) bool { return slices.Contains(relations[relation], sign*order) }
	// A cell that is no number differs from every number, and is in no order with it.
	numbers := func(x, y float64) bool {
		if !float.Finite(x) || math.IsNaN(y) {
			return relation == "!="
		}
		return holds(cmp.Compare(x, y))
	}
	text, quoted := unquote(right)
	value, err := strconv.ParseFloat(text, 64)
	isValue := err == nil && (!quoted || a.Fault == nil)
	if a.Dates {
		value, isValue = parseDate(text)
		if !isValue {
			value, isValue = parseDate(text + "-01")
		}
	}
	if a.Single {
		value = float64(float32(value))
	}
	switch {
	case b != nil && a.Numbers > 0:
		return func(row int) bool { return numbers(a.Cells[row], b.Cells[row]) }, nil
	case !quoted && IsMissing(text):
		return func(row int) bool { return math.IsNaN(a.Cells[row]) == (relation != "!=") }, nil
	case isValue && a.Numbers > 0 && (a.Dates || math.Abs(value) >= largestExact) && exactValue(text, a.Dates) != nil:
		exact := exactValue(text, a.Dates)
		return func(row int) bool {
			// Identifiers and nanoseconds that differ may round to one value.
			if math.Abs(a.Cells[row]-value) <= 0x1p-50*math.Abs(value) {
				if own := exactValue(t.Cell(row, a), a.Dates); own != nil {
					return holds(own.Cmp(exact))
				}
			}
			return numbers(a.Cells[row], value)
		}, nil
	case isValue && a.Numbers > 0:
		return func(row int) bool { return numbers(a.Cells[row], value) }, nil
	case a.Fault == nil && a.Numbers > 0 && text != "":
		return nil, t.FileErrorf("%s holds numbers or dates, and %s is neither that nor a column", a, Quote(text))
	}
	cells, err := t.exactTexts(a)
	if err != nil {
		return nil, err
	}
	p.hint = fmt.Sprintf("; %s holds %s", a, ListLabels(NewTally(cells).Labels))
	fold := FoldingOf(a.Name)
	text = fold(text)
	return func(row int) bool { return holds(strings.Compare(fold(cells[row]), text)) }, nil
}

// conditionName returns how a condition can name a column.
func (t *Table) conditionName(c *Column) string {
	twins := Filter(t.Columns, func(other *Column) bool { return other.Name == c.Name })
	if len(twins) > 1 || !PlainName.MatchString(c.Name) || kindOf(c.Name) != textCell || c.Dates && c.What != "" {
		return "$" + strconv.Itoa(c.Number)
	}
	return c.Name
}

// Condition returns, quoted for a shell, the flag that keeps the rows with a label.
func (t *Table) Condition(c *Column, label string) string {
	if c.Fault != nil || label == "" {
		label = `"` + label + `"`
	}
	return "--where '" + t.conditionName(c) + " == " + strings.ReplaceAll(label, "'", `'\''`) + "'"
}

var PlainName = regexp.MustCompile(`^[\pL_][\pL\d_.]*$`)
