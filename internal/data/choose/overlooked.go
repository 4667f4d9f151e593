package choose

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/aclements/go-moremath/stats"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/data/table"
)

var (
	flagName   = regexp.MustCompile(`^(.*_)?(qual|quality|qc|dq|mask|bad|[a-z]*flags?)$|^rejected`)
	boundName  = regexp.MustCompile(`^(lower|upper)(_(confidence|bound|limit|ci|\d).*)?$|_(lower|upper)$`)
	seriesName = regexp.MustCompile(`^(filter|filtercode|filt|band|passband|telescope|tel|instrument|observatory)$`)
	// seasonName matches the stretches in which a mission observes, each on a scale of its own.
	seasonName = regexp.MustCompile(`^(sector|quarter|campaign)$`)
)

// mostColumns bounds those that are compared with each other, or searched for hints.
const mostColumns = 40

// overlooked warns of unused columns that change what the data mean: flags that
// mark some rows, and labels that tell several series apart.
func (c *chooser) overlooked() {
	p := c.parts
	columns := slices.Clone(p.Unused[:min(len(p.Unused), mostColumns)])
	if blocks := c.Blocks(); blocks != nil && !slices.ContainsFunc(c.Columns, func(column *table.Column) bool { return column.Name == table.BlockColumn }) {
		c.Notef("Comments divide the rows into %d blocks; --by %s takes them as labels.", c.BlockCount(), table.BlockColumn)
		columns = append(columns, blocks)
	}
	c.warnOfMinusOne(p.Data)
	c.hintAtErrors(p)
	// Of several columns that tell the same series apart, a band says most.
	isSeries := func(column *table.Column) bool { return seriesName.MatchString(heading.Key(column.Name)) }
	columns = append(table.Filter(columns, isSeries), slices.DeleteFunc(columns, isSeries)...)
	warned := len(p.Labels) > 0
	for _, column := range columns {
		switch {
		case slices.Contains(c.Filtered, column) || column.Unread != "":
		case flagName.MatchString(heading.Key(column.Name)):
			c.warnOfFlags(column, p.Data)
		case heading.RoleOf(column.Name) == heading.Exposure && p.Counts && p.Exposure == nil && c.choice.Exposure != table.None && table.Distinct(column.Cells) > 1:
			c.Warnf("The exposure in %s varies, and is not used; --model poisson takes it.", column)
		case p.Sigma == nil && c.choice.Sigma == "" && column.Fault == nil && heading.SpreadOf(column.Name, p.Data.Name) == heading.Weight:
			c.Notef("If %s holds 1/σ², give --sigma %d --sigma-is inverse-variance.", column, column.Number)
		case !warned && p.Y == nil && c.Shape == nil:
			warned = c.warnOfSeries(column, p)
		}
	}
}

// warnOfMinusOne looks for a code that is too near the data to be sure of.
func (c *chooser) warnOfMinusOne(data *table.Column) {
	const fewest, far = 3, 20
	count := floats.Count(func(v float64) bool { return v == -1 }, data.Cells)
	if count >= fewest && count == floats.Count(func(v float64) bool { return v < 0 }, data.Cells) && slices.ContainsFunc(data.Cells, func(v float64) bool { return v > far }) {
		c.Warnf("In %s, %d values are -1 and no other is negative. If that is a code for no value, give --missing -1.", data, count)
	}
}

// hintAtErrors points to an unused column after the data that is small and positive.
func (c *chooser) hintAtErrors(p *Parts) {
	k := slices.IndexFunc(p.Unused, func(column *table.Column) bool { return column.Number == p.Data.Number+1 && column.Fault == nil })
	if p.Sigma != nil || k < 0 || c.Shape != nil || p.Data.Numbers < table.FewestInOrder {
		return
	}
	next := p.Unused[k]
	finite := func(column *table.Column) []float64 {
		return slices.DeleteFunc(slices.Clone(column.Cells), func(v float64) bool { return math.IsNaN(v) || v == -1 })
	}
	if errors := finite(next); len(errors) > 0 && slices.Min(errors) > 0 && stat.Mean(errors, nil) < stat.StdDev(finite(p.Data), nil)/2 &&
		!areWhole(errors) && heading.RoleOf(next.Name) == heading.NoRole && heading.SpreadOf(next.Name, p.Data.Name) != heading.Weight {
		c.Notef("If %s holds the errors, give --sigma %d.", next, next.Number)
	}
}

// warnOfFlags takes 0, or else the commonest flag, for that of a sound row.
func (c *chooser) warnOfFlags(flags, data *table.Column) {
	var cells []string
	for i, cell := range c.Texts(flags) {
		if flags.Cells[i] == 0 {
			cell = "0"
		}
		if !math.IsNaN(data.Cells[i]) {
			cells = append(cells, cell)
		}
	}
	all := table.NewTally(cells)
	sound := all.Commonest()
	if all.Counts["0"] > 0 {
		sound = "0"
	}
	if marked := len(cells) - all.Counts[sound]; marked > 0 {
		rows, them := strconv.Itoa(marked)+" rows are", "them"
		if marked == 1 {
			rows, them = "1 row is", "it"
		}
		c.Warnf("In %s, %s marked, and still fitted; %s drops %s.", flags, rows, c.Condition(flags, sound), them)
	}
}

// warnOfSeries looks, in the first rows, for labels under which the data jump
// further between neighbours of different labels than between those of the same.
func (c *chooser) warnOfSeries(column *table.Column, p *Parts) bool {
	const mostRows, mostLabels, fewestOfEach, jump = 20_000, 500, 3, 3
	var rows []int
	var cells []string
	for i := 0; i < c.Rows() && len(rows) < mostRows; i++ {
		if v := column.Cells[i]; v != math.Floor(v) && !math.IsNaN(v) {
			return false
		}
		if !math.IsNaN(p.Data.Cells[i]) {
			rows = append(rows, i)
		}
	}
	if p.X != nil {
		slices.SortStableFunc(rows, func(i, j int) int { return cmp.Compare(p.X.Cells[i], p.X.Cells[j]) })
	}
	var across, within []float64
	last, spellings, fold := map[string]float64{}, map[string]string{}, table.FoldingOf(column.Name)
	for k, i := range rows {
		label, d := c.Cell(i, column), p.Data.Cells[i]
		spellings[fold(label)] = cmp.Or(spellings[fold(label)], label)
		label = spellings[fold(label)]
		if before, ok := last[label]; ok {
			within = append(within, math.Abs(d-before))
		}
		if k > 0 && label != cells[k-1] {
			across = append(across, math.Abs(d-p.Data.Cells[rows[k-1]]))
		}
		cells, last[label] = append(cells, label), d
	}
	all := table.NewTally(cells)
	if n := len(all.Labels); n < 2 || n > mostLabels || fewestOfEach*n > len(rows) {
		return false
	}
	step, scatter := stats.Sample{Xs: across}.Quantile(0.5), stats.Sample{Xs: within}.Quantile(0.5)
	// The quarters of a calendar come round again.
	isSeason := seasonName.MatchString(heading.Key(column.Name)) && len(across) < len(all.Labels) && !(p.X != nil && p.X.Dates)
	if !seriesName.MatchString(heading.Key(column.Name)) && !isSeason && (len(across) < 2*len(all.Labels) || step <= jump*scatter) {
		return false
	}
	name := column.Name
	if !table.PlainName.MatchString(name) {
		name = strconv.Itoa(column.Number)
	}
	c.Warnf("In %s are %d series, %s, which were fitted as one. Choose one with %s, or fit all on a common scale with --by %s.",
		column, len(all.Labels), table.ListLabels(all.Labels), c.Condition(column, all.Commonest()), name)
	return true
}
