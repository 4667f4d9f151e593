package choose

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/data/table"
)

// A pair is the columns of the lower and the upper end of something.
type pair struct {
	stem      string
	low, high *table.Column
}

// pairs returns those that have no part yet.
func (c *chooser) pairs() (found []pair) {
	columns := table.Filter(c.Columns, func(column *table.Column) bool {
		return (column.Fault != nil || column.Numbers > 0) && column.Unread == "" && column.Name != "" && !c.isTaken(column) && !c.isNeeded(column) && !c.aside[column]
	})
	lows := map[string]*table.Column{}
	for _, column := range columns {
		if stem, ok := heading.StemOfEnd(column.Name, 0); ok {
			lows[stem] = column
		} else if strings.HasPrefix(column.Name, "e_") { // as the CDS has e_Flux and E_Flux
			lows[heading.Key(column.Name)] = column
		}
	}
	for _, column := range columns {
		stem, ok := heading.StemOfEnd(column.Name, 1)
		if !ok && strings.HasPrefix(column.Name, "E_") {
			stem, ok = heading.Key(column.Name), true
		}
		if low := lows[stem]; ok && low != nil && low != column && low.Dates == column.Dates {
			found = append(found, pair{stem, low, column})
		}
	}
	return found
}

// join adds a column that stands for both ends of a pair.
func (c *chooser) join(p pair, name, how string, of func(low, high float64) float64) *table.Column {
	joined := &table.Column{Name: name, Unit: p.low.StatedUnit(), Number: p.low.Number, Dates: p.low.Dates, What: fmt.Sprintf("the %s of %s and %s", how, p.low, p.high)}
	for i, low := range p.low.Cells {
		joined.Cells = append(joined.Cells, of(low, p.high.Cells[i]))
	}
	p.low.Spent, p.high.Spent = true, true
	c.Recount(joined)
	joined.Fault = cmp.Or(p.low.Fault, p.high.Fault)
	c.Columns = append(c.Columns, joined)
	return joined
}

// joinErrors takes the mean of the errors downward and upward, where there is no one error for both.
func (c *chooser) joinErrors() error {
	for _, p := range c.pairs() {
		name, data := p.stem, c.firstByKey(p.stem)
		switch isError := heading.RoleOf(p.stem) == heading.Sigma; {
		case isError && strings.HasSuffix(heading.Key(p.low.Name), "2") && c.firstByKey(heading.ErrorOf(p.stem)) == nil:
			continue // err1 and err2 may belong to flux1 and flux2
		case isError:
		case data != nil && p.low.Numbers > 0 && areDistances(p, data):
			name += "_err"
		default:
			continue
		}
		if whole := c.firstByKey(name); c.choice.Sigma != "" || whole != nil && whole != p.low && whole != p.high {
			c.aside[p.low], c.aside[p.high] = true, true
			continue
		}
		c.join(p, name, "mean", func(low, high float64) float64 {
			if isErrorCode(high) || isErrorCode(low) && table.CountNines(low, p.low.Single) > 1 {
				return math.NaN()
			}
			return (math.Abs(low) + math.Abs(high)) / 2
		})
	}
	return nil
}

// firstByKey returns the first column with a key, or nil.
func (c *chooser) firstByKey(key string) *table.Column {
	if k := slices.IndexFunc(c.Columns, func(column *table.Column) bool { return heading.Key(column.Name) == key }); k >= 0 && key != "" {
		return c.Columns[k]
	}
	return nil
}

// areDistances tells flux_lo and flux_hi that are errors from the ends of an interval around the flux.
func areDistances(p pair, data *table.Column) bool {
	around := 0
	for i, d := range data.Cells {
		if p.high.Cells[i] < 0 {
			return false
		}
		if p.low.Cells[i] <= d && d <= p.high.Cells[i] {
			around++
		}
	}
	return heading.RoleOf(data.Name) == heading.Data && 2*around < p.low.Numbers && errorEnd.MatchString(heading.Key(p.low.Name))
}

var errorEnd = regexp.MustCompile(`(lo|minus|neg)$`)

// binMiddles returns the middles of bins whose edges two columns give, or nil. Unless
// their name is that of a position, the bins must follow each other.
func (c *chooser) binMiddles() *table.Column {
	for _, p := range c.pairs() {
		isNamed := heading.RoleOf(p.stem) == heading.Position || heading.IsSpectral(p.stem) || p.low.Dates
		isBin, isFaulty := true, cmp.Or(p.low.Fault, p.high.Fault) != nil
		for i, low := range p.low.Cells {
			isBin = isBin && !(p.high.Cells[i] < low) && (isNamed || i == 0 || !(low < p.high.Cells[i-1]-1e-3*(p.high.Cells[i]-low)))
		}
		if isNamed && (isBin || isFaulty) || isBin && !isFaulty && c.Rows() > 2 {
			return c.join(p, cmp.Or(p.stem, "middle"), "middle", func(low, high float64) float64 { return low + (high-low)/2 })
		}
	}
	return nil
}
