// Package choose finds which column of a table plays which part, and makes of their
// cells what a fit takes: data, noise levels in their unit, and positions. What the user
// names comes first, then what the file declares, then what names and values suggest.
package choose

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// A Choice names columns, as [table.Table.Find] reads names. Those left empty are
// found from the header, or from the order of the columns.
type Choice struct {
	Data, Imaginary, Sigma, X, Y, Z, Exposure string
	// Complex asks for an imaginary part, and Counts for an exposure if there is one.
	Complex, Counts bool
	// SigmaIs says how the column of noise levels states them. If it is empty the file does.
	SigmaIs heading.Spread
	// Unplaced says that the rows are no pixels, so positions only serve to draw them.
	Unplaced bool
	// Known and Labels list further columns, which a model needs by these names:
	// of numbers, and of text or numbers that sort the rows into groups.
	Known, Labels []string
	// Missing lists cells that stand for no value. With table.None, no others are guessed.
	Missing []string
}

// Parts holds the columns that play a part. All but Data may be nil.
type Parts struct {
	Data, Imaginary, Sigma, X, Y, Z, Exposure *table.Column
	Known, Labels                             map[string]*table.Column
	// Counts marks data that are whole numbers from 0, and that the file calls counts.
	Counts bool
	// Spherical says that X and Y are longitude and latitude, in degrees.
	Spherical bool
	// Unused lists the other columns.
	Unused []*table.Column
}

// single returns the columns that have one part each, and axes those of positions.
func (p *Parts) single() []*table.Column {
	return append(table.Filter([]*table.Column{p.Data, p.Imaginary, p.Sigma, p.Exposure}, isSet), p.axes()...)
}
func (p *Parts) axes() []*table.Column { return table.Filter([]*table.Column{p.X, p.Y, p.Z}, isSet) }

func isSet(c *table.Column) bool      { return c != nil }
func hasNumbers(c *table.Column) bool { return c.Numbers > 0 }

// Columns gives the columns their parts and checks their cells: every value is
// finite or missing, no position or known value is missing, and beside each
// datum stands a positive noise level. It uses up the table.
func Columns(t *table.Table, choice Choice) (Parts, error) {
	p := Parts{Known: map[string]*table.Column{}, Labels: map[string]*table.Column{}}
	c := &chooser{Table: t, parts: &p, choice: choice, aside: map[*table.Column]bool{}}
	for _, step := range []func() error{c.placeImage, c.named, c.follow, c.joinErrors, c.byHeader, c.place, c.byOrder, c.sigma, c.check, c.findSphere} {
		if err := step(); err != nil {
			return Parts{}, err
		}
	}
	p.Unused = table.Filter(t.Columns, func(column *table.Column) bool {
		return (column.Numbers > 0 || column.Fault != nil) && !column.Index && !c.isTaken(column) && !c.isNeeded(column)
	})
	c.overlooked()
	return p, nil
}

type chooser struct {
	*table.Table
	parts  *Parts
	choice Choice
	// aside marks columns that are to have no part.
	aside      map[*table.Column]bool
	convention convention
}

func (c *chooser) isTaken(column *table.Column) bool {
	return column.Spent || slices.Contains(c.parts.single(), column)
}

// isNeeded reports a column that the model reads by its name.
func (c *chooser) isNeeded(column *table.Column) bool {
	return slices.Contains(slices.AppendSeq(slices.Collect(maps.Values(c.parts.Known)), maps.Values(c.parts.Labels)), column)
}

// free returns the columns of the roles that have no part yet. A column that
// has no familiar name counts only if it holds numbers.
func (c *chooser) free(roles ...heading.Role) []*table.Column {
	return table.Filter(c.Columns, func(column *table.Column) bool {
		r := heading.RoleOf(column.Name)
		if column.Dates || column.Time {
			r = heading.Position
		}
		isText := r == heading.NoRole && column.Numbers == 0 && column.Fault != nil
		isAside := r == heading.NoRole && (flagName.MatchString(heading.Key(column.Name)) || boundName.MatchString(heading.Key(column.Name)) || limitSide(column.Name, "") != 0) && len(c.Columns) > 2
		if column.Index && !column.Dates || isText || isAside || c.aside[column] || !slices.Contains(roles, r) {
			return false
		}
		// A formula may name the positions.
		return !c.isTaken(column) && (r == heading.Position || !c.isNeeded(column))
	})
}

func (c *chooser) named() (err error) {
	p := c.parts
	taken := map[*table.Column]bool{}
	for _, part := range []struct {
		name   string
		column **table.Column
	}{{c.choice.Data, &p.Data}, {c.choice.Imaginary, &p.Imaginary}, {c.choice.Sigma, &p.Sigma}, {c.choice.X, &p.X}, {c.choice.Y, &p.Y},
		{c.choice.Z, &p.Z}, {c.choice.Exposure, &p.Exposure}} {
		if part.name == "" || part.name == table.None && part.column != &p.Data {
			continue
		}
		*part.column, err = c.Find(part.name)
		if err != nil {
			return err
		}
		if taken[*part.column] {
			return c.FileErrorf("%s was chosen for two parts", *part.column)
		}
		taken[*part.column] = true
	}
	for _, name := range c.choice.Known {
		p.Known[name], err = c.Find(name)
		if err != nil {
			return fmt.Errorf("%w; the study's formulas name %s, which is neither a scalar nor a field", err, name)
		}
		if p.Data == nil && heading.Key(p.Known[name].Name) == "d" {
			return c.FileErrorf("the study's formulas name %s as a known column, so which holds the data? Choose with --data", name)
		}
	}
	for _, name := range c.choice.Labels {
		p.Labels[name], err = c.Find(name)
		if err != nil {
			return fmt.Errorf("%w; the groups take their labels from %s", err, name)
		}
	}
	return nil
}

// one returns the only candidate, or the only one with the preferred name.
func (c *chooser) one(candidates []*table.Column, preferred, what, flag string) (*table.Column, error) {
	if best := table.Filter(candidates, func(column *table.Column) bool { return heading.Key(column.Name) == preferred }); len(best) > 0 {
		candidates = best
	}
	switch len(candidates) {
	case 0:
		return nil, nil
	case 1:
		return candidates[0], nil
	}
	return nil, c.FileErrorf("%s could be %s; choose with %s", what, spelling.Choices(candidates, "or"), flag)
}

func (c *chooser) byHeader() (err error) {
	p := c.parts
	if p.Data == nil && (c.Shape != nil || c.Picked) && c.Main != nil && !c.isTaken(c.Main) {
		p.Data = c.Main
	}
	if p.Exposure == nil && c.choice.Counts && c.choice.Exposure != table.None {
		p.Exposure, err = c.one(c.free(heading.Exposure), "exposure", "the exposure", "--exposure, or give --exposure none")
		if err != nil {
			return err
		}
	}
	if p.Data == nil {
		named := c.free(heading.Data)
		if len(table.Filter(c.free(heading.NoRole), hasNumbers)) > 0 {
			named = table.Filter(named, func(column *table.Column) bool {
				return hasNumbers(column) || column.Unread != "" || heading.Key(column.Name) == "d"
			})
		}
		p.Data, err = c.one(named, "d", "the data", "--data")
		if err != nil {
			return err
		}
	}
	if p.Imaginary == nil && c.choice.Complex {
		p.Imaginary, err = c.one(c.free(heading.Imaginary), "im", "the imaginary part", "--imag")
		if err != nil {
			return err
		}
		if stem, ok := strings.CutSuffix(cmp.Or(p.Data, new(table.Column)).Name, "_re"); p.Imaginary == nil && (ok || p.Data == nil) {
			p.Data, p.Imaginary = c.complexPair(stem)
		}
		if p.Imaginary == nil {
			p.Data, p.Imaginary = c.polarPair()
		}
		if p.Imaginary == nil {
			return c.FileErrorf("the model has complex data; name their real and imaginary parts with --data and --imag, or call two columns amp and phase_deg")
		}
	}
	return nil
}

// complexPair returns the first columns NAME_re and NAME_im whose names start with stem.
func (c *chooser) complexPair(stem string) (re, im *table.Column) {
	for k, column := range c.Columns[1:] {
		if name, ok := strings.CutSuffix(column.Name, "_im"); ok && strings.HasPrefix(name, stem) && c.Columns[k].Name == name+"_re" {
			return c.Columns[k], column
		}
	}
	return c.parts.Data, nil
}

var countName = regexp.MustCompile(`^(n_?|num_|number_of_|raw_|total_)?(counts?|cts?|cnts?|photons?|events)$|_counts?$`)

// isCounts reports whole numbers from 0 that the file calls counts, by their name or unit.
func (c *chooser) isCounts() bool {
	data := c.parts.Data
	if !countName.MatchString(heading.Key(data.Name)) && !countName.MatchString(strings.TrimSuffix(strings.ToLower(data.StatedUnit()), "/pixel")) {
		return false
	}
	return areWhole(data.Cells) && !slices.ContainsFunc(data.Cells, func(v float64) bool { return v < 0 })
}
