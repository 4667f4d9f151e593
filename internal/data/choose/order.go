package choose

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// byOrder reads columns with no familiar names as positions, data and errors,
// if the first is in order and the third is positive.
func (c *chooser) byOrder() error {
	p := c.parts
	rest := c.free(heading.NoRole, heading.Y)
	if p.Data == nil && len(rest) > 1 && len(rest) < mostColumns {
		all := rest
		isData := func(column *table.Column) bool {
			return !heading.IsVariance(column.Name) && !slices.ContainsFunc(all, func(other *table.Column) bool {
				return len(other.Name) > 1 && column.Number > other.Number && heading.IsErrorOf(column.Name, other.Name)
			})
		}
		if kept := table.Filter(rest, isData); len(kept) > 0 {
			rest = kept
		}
	}
	if p.Data == nil && len(rest) > 1 {
		// A column that is empty, or constant, is not the data while another is not.
		varies := func(column *table.Column) bool {
			return c.VagueNames || c.Rows() < table.FewestInOrder || table.Distinct(column.Cells) > 1
		}
		for _, keep := range []func(*table.Column) bool{hasNumbers, varies} {
			if kept := table.Filter(rest, keep); len(kept) > 0 && rest[0].Name != "" {
				rest = kept
			}
		}
	}
	unnamed := len(rest) > 0 && (rest[0].Name == "" || c.VagueNames)
	spare := len(rest)
	if p.Data == nil {
		spare--
	}
	if p.X == nil && c.choice.X != table.None && spare > 0 && (p.Data == nil || rest[0].Number < p.Data.Number) {
		// Between two others, the data of a bare table have a position in any order.
		between := unnamed && p.Data != nil && len(c.Columns) == 3 && p.Data.Number == 2
		if between || (unnamed || p.Data == nil || c.Rows() >= table.FewestInOrder && rest[0].Fault == nil) && table.IsMostlyOrdered(rest[0].Cells) {
			p.X, rest = rest[0], rest[1:]
		} else if unnamed && p.Data != nil && c.Rows() >= 2*table.FewestInOrder {
			// A flag or a count may stand before the time, which has the most figures.
			for _, column := range rest {
				if column.Number < p.Data.Number && column.Numbers == c.Rows() && table.IsOrdered(column.Cells) && 2*table.Distinct(column.Cells) > c.Rows() &&
					(p.X == nil || areWhole(p.X.Cells) && !areWhole(column.Cells)) {
					p.X = column
				}
			}
		}
	}
	if p.Data != nil {
		if len(rest) == 1 && unnamed && rest[0].Number == p.Data.Number+1 && p.X != nil && p.Sigma == nil && c.choice.Sigma != table.None && c.mayBeErrors(rest[0]) {
			p.Sigma = rest[0]
		}
		return nil
	}
	if len(rest) == 0 && p.Exposure == nil {
		rest = c.free(heading.Exposure)
	}
	switch {
	case len(rest) == 0:
		// Under a name such as "depth" or "x", a lone column is the data, unless it
		// runs in order as positions do.
		lone := len(table.Filter(c.Columns, func(column *table.Column) bool { return !column.Index })) == 1
		if lone && p.X != nil && c.choice.X == "" && !p.X.Dates && (c.Rows() < table.FewestInOrder || !table.IsOrdered(p.X.Cells)) {
			p.Data, p.X = p.X, nil
			return nil
		}
		for _, column := range c.Columns {
			if heading.RoleOf(column.Name) == heading.NoRole && !column.Index && column.Fault != nil {
				return column.Fault
			}
		}
		return c.FileErrorf("none of its columns holds data: it has %s; choose with --data%s", spelling.Choices(c.Columns, "and"), c.pointsHint())
	case len(rest) == 2 && p.X != nil && p.Sigma == nil && unnamed && c.mayBeErrors(rest[1]):
		p.Data = rest[0]
		if c.choice.Sigma != table.None {
			p.Sigma = rest[1]
		}
	case len(rest) == 2 && (strings.EqualFold(rest[1].Name, "e"+rest[0].Name) || rest[1].Name == "s"+rest[0].Name):
		p.Data = rest[0]
	case len(rest) == 1:
		p.Data = rest[0]
	default:
		hint := ""
		if p.Y != nil {
			hint = c.pointsHint()
		} else if slices.ContainsFunc(rest, func(column *table.Column) bool { return heading.RoleOf(column.Name) == heading.Y }) {
			hint = ", or count the rows as points with --points x,y"
		} else if unnamed || len(rest) > table.MostVariables {
			hint = ", or read the whole table as a map with --grid"
		}
		return c.FileErrorf("the data could be %s; choose with --data (and --sigma, --x)%s", spelling.Choices(rest, "or"), hint)
	}
	return nil
}

// pointsHint offers to count the rows, if they have positions.
func (c *chooser) pointsHint() string {
	var names []string
	for _, axis := range c.parts.axes() {
		if axis.What != "" {
			return ""
		} else if table.PlainName.MatchString(axis.Name) {
			names = append(names, axis.Name)
		} else {
			names = append(names, strconv.Itoa(axis.Number))
		}
	}
	if names == nil {
		return ""
	}
	return ", or count the rows as events with --points " + strings.Join(names, ",")
}

// mayBeErrors reports a column that is mostly positive. The exceptions are
// refused by line, later.
func (c *chooser) mayBeErrors(column *table.Column) bool {
	positive := 0
	for _, v := range column.Cells {
		if v > 0 && v != table.NotNumber || v == -1 {
			positive++
		}
	}
	return 10*positive > 7*column.Numbers
}

func areWhole(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v > math.Floor(v) })
}

func countsRows(values []float64) bool {
	for i, v := range values {
		if v != float64(i+1) {
			return false
		}
	}
	return true
}
