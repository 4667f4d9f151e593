package table

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// None, as the name of a column in a [Choice], says that there is no such column.
const None = "none"

// A Choice names columns, as [Table.Find] reads names. Those left empty are
// found from the header, or from the order of the columns.
type Choice struct {
	Data, Imaginary, Sigma, X, Y, Z, Exposure string
	// Complex asks for an imaginary part, and Counts for an exposure if there is one.
	Complex, Counts bool
	// Unplaced says that the rows are no pixels, so positions only serve to draw them.
	Unplaced bool
	// Known and Labels list further columns, which a model needs by these names:
	// of numbers, and of text or numbers that sort the rows into groups.
	Known, Labels []string
	// Missing lists cells that stand for no value. With None, no others are guessed.
	Missing []string
}

// Parts holds the columns that play a part. All but Data may be nil.
type Parts struct {
	Data, Imaginary, Sigma, X, Y, Z, Exposure *Column
	Known, Labels                             map[string]*Column
	// Unused lists the other columns.
	Unused []*Column
}

// single returns the columns that have one part each, and axes those of positions.
func (p *Parts) single() []*Column {
	return append(filter([]*Column{p.Data, p.Imaginary, p.Sigma, p.Exposure}, isSet), p.axes()...)
}
func (p *Parts) axes() []*Column { return filter([]*Column{p.X, p.Y, p.Z}, isSet) }

func isSet(c *Column) bool      { return c != nil }
func hasNumbers(c *Column) bool { return c.numbers > 0 }

// Choose gives the columns their parts and checks their cells: every value is
// finite or missing, no position or known value is missing, and beside each
// datum stands a positive noise level.
func (t *Table) Choose(choice Choice) (Parts, error) {
	p := Parts{Known: map[string]*Column{}, Labels: map[string]*Column{}}
	if t.Shape != nil {
		choice.X = None
	}
	c := chooser{Table: t, parts: &p, choice: choice}
	for _, step := range []func() error{c.named, c.byHeader, c.place, c.byOrder, c.sigma, c.check} {
		if err := step(); err != nil {
			return Parts{}, err
		}
	}
	p.Unused = filter(t.Columns, func(column *Column) bool {
		return (column.numbers > 0 || column.fault != nil) && !column.Index && !c.isTaken(column) && !c.isNeeded(column)
	})
	return p, nil
}

type chooser struct {
	*Table
	parts  *Parts
	choice Choice
}

func (c chooser) isTaken(column *Column) bool {
	return column.spent || slices.Contains(c.parts.single(), column)
}

// isNeeded reports a column that the model reads by its name.
func (c chooser) isNeeded(column *Column) bool {
	return slices.Contains(slices.AppendSeq(slices.Collect(maps.Values(c.parts.Known)), maps.Values(c.parts.Labels)), column)
}

// free returns the columns of the roles that have no part yet. A column that
// has no familiar name counts only if it holds numbers.
func (c chooser) free(roles ...role) []*Column {
	return filter(c.Columns, func(column *Column) bool {
		r := roleOf(column.Name)
		if column.Dates {
			r = positionRole
		}
		isText := r == noRole && column.numbers == 0 && column.fault != nil
		isAside := r == noRole && (flagName.MatchString(key(column.Name)) || boundName.MatchString(key(column.Name)) || limitSide(column.Name, "") != 0) && len(c.Columns) > 2
		if column.Index && !column.Dates || isText || isAside || !slices.Contains(roles, r) {
			return false
		}
		// A formula may name the positions.
		return !c.isTaken(column) && (r == positionRole || !c.isNeeded(column))
	})
}

func (c chooser) named() (err error) {
	p := c.parts
	taken := map[*Column]bool{}
	for _, part := range []struct {
		name   string
		column **Column
	}{{c.choice.Data, &p.Data}, {c.choice.Imaginary, &p.Imaginary}, {c.choice.Sigma, &p.Sigma}, {c.choice.X, &p.X}, {c.choice.Y, &p.Y},
		{c.choice.Z, &p.Z}, {c.choice.Exposure, &p.Exposure}} {
		if part.name == "" || part.name == None && part.column != &p.Data {
			continue
		}
		*part.column, err = c.Find(part.name)
		if err != nil {
			return err
		}
		if taken[*part.column] {
			return c.errorf("%s was chosen for two parts", *part.column)
		}
		taken[*part.column] = true
	}
	for _, name := range c.choice.Known {
		p.Known[name], err = c.Find(name)
		if err != nil {
			return fmt.Errorf("%w; the study's formulas name %s, which is neither a scalar nor a field", err, name)
		}
		if p.Data == nil && key(p.Known[name].Name) == "d" {
			return c.errorf("the study's formulas name %s as a known column, so which holds the data? Choose with --data", name)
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
func (c chooser) one(candidates []*Column, preferred, what, flag string) (*Column, error) {
	if best := filter(candidates, func(column *Column) bool { return key(column.Name) == preferred }); len(best) > 0 {
		candidates = best
	}
	switch len(candidates) {
	case 0:
		return nil, nil
	case 1:
		return candidates[0], nil
	}
	return nil, c.errorf("%s could be %s; choose with %s", what, spelling.Choices(candidates, "or"), flag)
}

func (c chooser) byHeader() (err error) {
	p := c.parts
	if p.Data == nil && c.Shape != nil {
		p.Data = c.main
	}
	if p.Exposure == nil && c.choice.Counts && c.choice.Exposure != None {
		p.Exposure, err = c.one(c.free(exposureRole), "exposure", "the exposure", "--exposure, or give --exposure none")
		if err != nil {
			return err
		}
	}
	if p.Data == nil {
		named := c.free(dataRole)
		if len(filter(c.free(noRole), hasNumbers)) > 0 {
			named = filter(named, func(column *Column) bool { return hasNumbers(column) || key(column.Name) == "d" })
		}
		p.Data, err = c.one(named, "d", "the data", "--data")
		if err != nil {
			return err
		}
	}
	if p.Imaginary == nil && c.choice.Complex {
		p.Imaginary, err = c.one(c.free(imaginaryRole), "im", "the imaginary part", "--imag")
		if err != nil {
			return err
		}
		if stem, ok := strings.CutSuffix(cmp.Or(p.Data, new(Column)).Name, "_re"); p.Imaginary == nil && (ok || p.Data == nil) {
			p.Data, p.Imaginary = c.complexPair(stem)
		}
		if p.Imaginary == nil {
			return c.errorf("the model has complex data; name their two columns with --data and --imag")
		}
	}
	return nil
}

// complexPair returns the first columns NAME_re and NAME_im whose names start with stem.
func (c chooser) complexPair(stem string) (re, im *Column) {
	for k, column := range c.Columns[1:] {
		if name, ok := strings.CutSuffix(column.Name, "_im"); ok && strings.HasPrefix(name, stem) && c.Columns[k].Name == name+"_re" {
			return c.Columns[k], column
		}
	}
	return c.parts.Data, nil
}

// fewestInOrder is the number of values that are seldom in order by chance.
const fewestInOrder = 5

// byOrder reads columns with no familiar names as positions, data and errors,
// if the first is in order and the third is positive.
func (c chooser) byOrder() error {
	p := c.parts
	rest := c.free(noRole, yRole)
	if p.Data == nil && len(rest) > 1 {
		// A column that is empty, or constant, is not the data while another is not.
		varies := func(column *Column) bool {
			return c.vagueNames || c.Rows() < fewestInOrder || distinct(column.values) > 1
		}
		for _, keep := range []func(*Column) bool{hasNumbers, varies} {
			if kept := filter(rest, keep); len(kept) > 0 && rest[0].Name != "" {
				rest = kept
			}
		}
	}
	unnamed := len(rest) > 0 && (rest[0].Name == "" || c.vagueNames)
	spare := len(rest)
	if p.Data == nil {
		spare--
	}
	if p.X == nil && c.choice.X != None && spare > 0 && (p.Data == nil || rest[0].Number < p.Data.Number) {
		// Between two others, the data of a bare table have a position in any order.
		between := unnamed && p.Data != nil && len(c.Columns) == 3 && p.Data.Number == 2
		if between || (unnamed || p.Data == nil || c.Rows() >= fewestInOrder && rest[0].fault == nil) && isMostlyOrdered(rest[0].values) {
			p.X, rest = rest[0], rest[1:]
		} else if unnamed && p.Data != nil && c.Rows() >= 2*fewestInOrder {
			// A flag or a count may stand before the time, which has the most figures.
			for _, column := range rest {
				if column.Number < p.Data.Number && column.numbers == c.Rows() && isOrdered(column.values) && 2*distinct(column.values) > c.Rows() &&
					(p.X == nil || areWhole(p.X.values) && !areWhole(column.values)) {
					p.X = column
				}
			}
		}
	}
	if p.Data != nil {
		if len(rest) == 1 && unnamed && rest[0].Number == p.Data.Number+1 && p.X != nil && p.Sigma == nil && c.choice.Sigma != None && c.mayBeErrors(rest[0]) {
			p.Sigma = rest[0]
		}
		return nil
	}
	if len(rest) == 0 && p.Exposure == nil {
		rest = c.free(exposureRole)
	}
	switch {
	case len(rest) == 0:
		// Under a name such as "depth" or "x", a lone column is the data, unless it
		// runs in order as positions do.
		lone := len(filter(c.Columns, func(column *Column) bool { return !column.Index })) == 1
		if lone && p.X != nil && c.choice.X == "" && !p.X.Dates && (c.Rows() < fewestInOrder || !isOrdered(p.X.values)) {
			p.Data, p.X = p.X, nil
			return nil
		}
		for _, column := range c.Columns {
			if roleOf(column.Name) == noRole && !column.Index && column.fault != nil {
				return column.fault
			}
		}
		return c.errorf("none of its columns holds data: it has %s; choose with --data%s", spelling.Choices(c.Columns, "and"), c.pointsHint())
	case len(rest) == 2 && p.X != nil && p.Sigma == nil && unnamed && c.mayBeErrors(rest[1]):
		p.Data = rest[0]
		if c.choice.Sigma != None {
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
		} else if slices.ContainsFunc(rest, func(column *Column) bool { return roleOf(column.Name) == yRole }) {
			hint = ", or count the rows as points with --points x,y"
		} else if unnamed || len(rest) > MostVariables {
			hint = ", or read the whole table as a map with --grid"
		}
		return c.errorf("the data could be %s; choose with --data (and --sigma, --x)%s", spelling.Choices(rest, "or"), hint)
	}
	return nil
}

// pointsHint offers to count the rows, if they have positions.
func (c chooser) pointsHint() string {
	var names []string
	for _, axis := range c.parts.axes() {
		if axis.what != "" {
			return ""
		} else if plainName.MatchString(axis.Name) {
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
func (c chooser) mayBeErrors(column *Column) bool {
	positive := 0
	for _, v := range column.values {
		if v > 0 && v != notNumber || v == -1 {
			positive++
		}
	}
	return 10*positive > 7*column.numbers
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

// isOrdered reports values that change, and only in one direction.
func isOrdered(values []float64) bool {
	values = finiteValues(values)
	if len(values) < 2 || values[0] == values[len(values)-1] {
		return false
	}
	if values[0] > values[len(values)-1] {
		slices.Reverse(values)
	}
	return slices.IsSorted(values)
}

func (c chooser) sigma() (err error) {
	p := c.parts
	if p.Sigma != nil || c.choice.Sigma == None {
		return nil
	}
	data := key(p.Data.Name)
	own := filter(c.free(sigmaRole, noRole), func(column *Column) bool {
		return data != "" && (errorOf(column.Name) == data || slices.Contains([]string{"e" + data, "d" + data, "s" + data}, key(column.Name)))
	})
	if len(own) == 0 {
		own = filter(c.free(sigmaRole), func(column *Column) bool {
			of := errorOf(column.Name)
			return of == "" || !strings.HasSuffix(of, "_over") && !slices.ContainsFunc(c.Columns, func(other *Column) bool {
				return key(other.Name) == of || other != p.Data && strings.HasPrefix(of, key(other.Name)+"_")
			})
		})
	}
	// Where each of several series has its errors under one name, they follow it.
	if k := slices.IndexFunc(own, func(column *Column) bool { return column.Number == p.Data.Number+1 }); k >= 0 &&
		!slices.ContainsFunc(own, func(column *Column) bool { return column.Name != own[k].Name }) && own[len(own)-1].Number-own[0].Number >= len(own) {
		own = own[k : k+1]
	}
	p.Sigma, err = c.one(own, "sigma", "the noise levels", "--sigma, or give --sigma none")
	if p.Sigma == nil && err == nil && !c.choice.Counts {
		p.Sigma = c.noiseFromVariance(c.free(noRole))
	}
	return err
}
