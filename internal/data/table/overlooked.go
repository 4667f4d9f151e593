package table

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/aclements/go-moremath/stats"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

var (
	flagName   = regexp.MustCompile(`^(.*_)?(qual|quality|qc|dq|mask|bad|[a-z]*flags?)$|^rejected`)
	boundName  = regexp.MustCompile(`^(lower|upper)(_(confidence|bound|limit|ci|\d).*)?$|_(lower|upper)$`)
	seriesName = regexp.MustCompile(`^(filter|filtercode|filt|band|passband|telescope|tel|instrument|observatory)$`)
)

// Overlooked warns of unused columns that change what the data mean: flags that
// mark some rows, and labels that tell several series apart.
func (t *Table) Overlooked(p Parts) {
	const mostColumns = 40
	columns := slices.Clone(p.Unused[:min(len(p.Unused), mostColumns)])
	if blocks := t.blockColumn(); blocks != nil && !slices.ContainsFunc(t.Columns, func(c *Column) bool { return c.Name == BlockColumn }) {
		t.notef("Comments divide the rows into %d blocks; --by %s takes them as labels.", len(t.blocks), BlockColumn)
		columns = append(columns, blocks)
	}
	t.warnOfMinusOne(p.Data)
	t.hintAtErrors(p)
	// Of several columns that tell the same series apart, a band says most.
	isSeries := func(c *Column) bool { return seriesName.MatchString(key(c.Name)) }
	columns = append(filter(columns, isSeries), slices.DeleteFunc(columns, isSeries)...)
	warned := len(p.Labels) > 0
	for _, c := range columns {
		switch {
		case slices.Contains(t.filtered, c) || c.unread != "":
		case flagName.MatchString(key(c.Name)):
			t.warnOfFlags(c, p.Data)
		case !warned && p.Y == nil && t.Shape == nil:
			warned = t.warnOfSeries(c, p)
		}
	}
}

// warnOfMinusOne looks for a code that is too near the data to be sure of.
func (t *Table) warnOfMinusOne(data *Column) {
	const fewest, far = 3, 20
	count := floats.Count(func(v float64) bool { return v == -1 }, data.values)
	if count >= fewest && count == floats.Count(func(v float64) bool { return v < 0 }, data.values) && slices.ContainsFunc(data.values, func(v float64) bool { return v > far }) {
		t.warnf("In %s, %d values are -1 and no other is negative. If that is a code for no value, give --missing -1.", data, count)
	}
}

// hintAtErrors points to an unused column after the data that is small and positive.
func (t *Table) hintAtErrors(p Parts) {
	k := slices.IndexFunc(p.Unused, func(c *Column) bool { return c.Number == p.Data.Number+1 && c.fault == nil })
	if p.Sigma != nil || k < 0 || t.Shape != nil || p.Data.numbers < fewestInOrder {
		return
	}
	next := p.Unused[k]
	finite := func(c *Column) []float64 {
		return slices.DeleteFunc(slices.Clone(c.values), func(v float64) bool { return math.IsNaN(v) || v == -1 })
	}
	if errors := finite(next); len(errors) > 0 && slices.Min(errors) > 0 && stat.Mean(errors, nil) < stat.StdDev(finite(p.Data), nil)/2 &&
		!areWhole(errors) && roleOf(next.Name) != sigmaRole {
		t.notef("If %s holds the errors, give --sigma %d.", next, next.Number)
	}
}

// A tallied list has its distinct labels in order of first appearance.
type tallied struct {
	labels []string
	counts map[string]int
}

func tally(cells []string) tallied {
	t := tallied{counts: map[string]int{}}
	for _, cell := range cells {
		t.counts[cell]++
		if t.counts[cell] == 1 {
			t.labels = append(t.labels, cell)
		}
	}
	return t
}

func (t tallied) commonest() string {
	return slices.MaxFunc(t.labels, func(a, b string) int { return t.counts[a] - t.counts[b] })
}

func listLabels(labels []string) string {
	quoted := make([]string, len(labels))
	for k, label := range labels {
		quoted[k] = quote(label)
	}
	return spelling.Choices(quoted, "and")
}

// warnOfFlags takes 0, or else the commonest flag, for that of a sound row.
func (t *Table) warnOfFlags(flags, data *Column) {
	var cells []string
	for i, cell := range t.Texts(flags) {
		if flags.values[i] == 0 {
			cell = "0"
		}
		if !math.IsNaN(data.values[i]) {
			cells = append(cells, cell)
		}
	}
	all := tally(cells)
	sound := all.commonest()
	if all.counts["0"] > 0 {
		sound = "0"
	}
	if marked := len(cells) - all.counts[sound]; marked > 0 {
		rows, them := strconv.Itoa(marked)+" rows are", "them"
		if marked == 1 {
			rows, them = "1 row is", "it"
		}
		t.warnf("In %s, %s marked, and still fitted; %s drops %s.", flags, rows, t.condition(flags, sound), them)
	}
}

// warnOfSeries looks, in the first rows, for labels under which the data jump
// further between neighbours of different labels than between those of the same.
func (t *Table) warnOfSeries(c *Column, p Parts) bool {
	const mostRows, mostLabels, fewestOfEach, jump = 20_000, 500, 3, 3
	var rows []int
	var cells []string
	for i := 0; i < t.Rows() && len(rows) < mostRows; i++ {
		if v := c.values[i]; v != math.Floor(v) && !math.IsNaN(v) {
			return false
		}
		if !math.IsNaN(p.Data.values[i]) {
			rows = append(rows, i)
		}
	}
	if p.X != nil {
		slices.SortStableFunc(rows, func(i, j int) int { return cmp.Compare(p.X.values[i], p.X.values[j]) })
	}
	var across, within []float64
	last := map[string]float64{}
	for k, i := range rows {
		label, d := t.cell(i, c), p.Data.values[i]
		if before, ok := last[label]; ok {
			within = append(within, math.Abs(d-before))
		}
		if k > 0 && label != cells[k-1] {
			across = append(across, math.Abs(d-p.Data.values[rows[k-1]]))
		}
		cells, last[label] = append(cells, label), d
	}
	all := tally(cells)
	if n := len(all.labels); n < 2 || n > mostLabels || fewestOfEach*n > len(rows) {
		return false
	}
	step, scatter := stats.Sample{Xs: across}.Quantile(0.5), stats.Sample{Xs: within}.Quantile(0.5)
	if !seriesName.MatchString(key(c.Name)) && (len(across) < 2*len(all.labels) || step <= jump*scatter) {
		return false
	}
	name := c.Name
	if !plainName.MatchString(name) {
		name = strconv.Itoa(c.Number)
	}
	t.warnf("In %s are %d series, %s, which were fitted as one. Choose one with %s, or fit all on a common scale with --by %s.",
		c, len(all.labels), listLabels(all.labels), t.condition(c, all.commonest()), name)
	return true
}
