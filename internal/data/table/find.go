package table

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// Find returns the column with a name, in any letter case and with or without
// its unit, or else with a number counted from 1.
func (t *Table) Find(name string) (*Column, error) {
	name = strings.TrimSpace(name)
	for _, matches := range []func(*Column) bool{
		func(c *Column) bool { return c.Name == name },
		func(c *Column) bool { return strings.EqualFold(c.Name, name) },
		func(c *Column) bool { return strconv.Itoa(c.Number) == name },
		func(c *Column) bool { return heading.Key(c.Name) == heading.Key(name) },
	} {
		switch found := Filter(t.Columns, matches); {
		case name == "":
		case len(found) == 1:
			return found[0], nil
		case len(found) > 1:
			return nil, t.FileErrorf("%s could be %s; choose it by number", Quote(name), spelling.Choices(found, "or"))
		}
	}
	if slices.Contains([]string{BlockColumn, "blocks", "comment", "comments", "#"}, name) {
		if k := slices.IndexFunc(t.Columns, func(c *Column) bool { return c.Name == BlockColumn }); k >= 0 {
			return t.Columns[k], nil
		}
		if c := t.Blocks(); c != nil {
			t.Columns = append(t.Columns, c)
			return c, nil
		}
	}
	return nil, t.FileErrorf("it has no column %s, only %s", Quote(name), spelling.Choices(t.Columns, "and"))
}

func Filter(columns []*Column, keep func(*Column) bool) (kept []*Column) {
	for _, c := range columns {
		if keep(c) {
			kept = append(kept, c)
		}
	}
	return kept
}

// None, as the name of a column in a [Choice], says that there is no such column.
const None = "none"

// Points returns the one or two named columns of coordinates, none of them missing.
func (t *Table) Points(names []string) ([]*Column, error) {
	t.DropBareRows()
	var columns []*Column
	for _, name := range names {
		column, err := t.Find(name)
		if err != nil {
			return nil, err
		}
		if column.Fault != nil {
			return nil, column.Fault
		}
		if i := slices.IndexFunc(column.Cells, math.IsNaN); i >= 0 {
			return nil, t.MissingPosition(i, column)
		}
		columns = append(columns, column)
	}
	return columns, nil
}

func (t *Table) MissingPosition(row int, c *Column) error {
	return t.Errorf(row, c, "the position is missing; %s", t.DropHint(c))
}

func (t *Table) DropHint(c *Column) string {
	return "to leave out such rows, give --where '" + t.conditionName(c) + " != NA'"
}
