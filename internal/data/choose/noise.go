package choose

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/text/units"
)

// sigma finds the column that states the uncertainty of the data.
func (c *chooser) sigma() (err error) {
	p := c.parts
	if p.Sigma != nil || c.choice.Sigma == table.None {
		return nil
	}
	data := heading.Key(p.Data.Name)
	isSD := func(column *table.Column) bool { return heading.SpreadOf(column.Name, data) == heading.SD }
	var own []*table.Column
	for _, matches := range []func(*table.Column) bool{
		func(column *table.Column) bool { return c.Array && column.Kind != "" && column.Number >= 0 },
		func(column *table.Column) bool { return heading.IsErrorOf(column.Name, data) && isSD(column) },
		func(column *table.Column) bool {
			return heading.IsErrorOf(column.Name, data) && c.isVariance(column) || heading.IsErrorOf(heading.WithoutFraction(column.Name), data) && c.mayBeErrors(column)
		},
		func(column *table.Column) bool { return c.isErrorOfNoOther(column) && isSD(column) },
		c.isErrorOfNoOther,
		func(column *table.Column) bool { return heading.IsVariance(column.Name) && c.isVariance(column) },
	} {
		own = table.Filter(c.free(heading.Sigma, heading.NoRole), matches)
		if len(own) > 0 {
			break
		}
	}
	// Where each of several series has its errors under one name, they follow it.
	if k := slices.IndexFunc(own, func(column *table.Column) bool { return column.Number == p.Data.Number+1 }); k >= 0 &&
		!slices.ContainsFunc(own, func(column *table.Column) bool { return column.Name != own[k].Name }) && own[len(own)-1].Number-own[0].Number >= len(own) {
		own = own[k : k+1]
	}
	p.Sigma, err = c.one(own, "sigma", "the noise levels", "--sigma, or give --sigma none")
	return err
}

// isErrorOfNoOther reports a column of errors whose name points to no other column.
func (c *chooser) isErrorOfNoOther(column *table.Column) bool {
	if heading.RoleOf(column.Name) != heading.Sigma {
		return false
	}
	return !slices.ContainsFunc([]string{heading.ErrorOf(column.Name), heading.ErrorOf(heading.WithoutFraction(column.Name))}, func(of string) bool {
		return of != "" && (strings.HasSuffix(of, "_over") || slices.ContainsFunc(c.Columns, func(other *table.Column) bool {
			return heading.Key(other.Name) == of || other != c.parts.Data && strings.HasPrefix(of, heading.Key(other.Name)+"_")
		}))
	})
}

// isVariance reports values that suit a variance or its inverse. Under the name var,
// whole numbers more likely say which variable a row gives.
func (c *chooser) isVariance(column *table.Column) bool {
	isNegative := func(v float64) bool { return v < 0 && !isErrorCode(v) }
	return !c.choice.Counts && column.Numbers > 0 && !slices.ContainsFunc(column.Cells, isNegative) &&
		(c.Array || heading.Key(column.Name) != "var" || !areWhole(column.Cells))
}

// isErrorCode reports what stands for no error.
func isErrorCode(v float64) bool {
	return v == -1 || v < 0 && (table.CountNines(v, false) > 0 || table.CountNines(v, true) > 0)
}

// spread returns how the column of errors states them: as the user says, else the file, else its name.
func (c *chooser) spread() (heading.Spread, error) {
	sigma, data := c.parts.Sigma, c.parts.Data
	if c.choice.SigmaIs != "" {
		return c.choice.SigmaIs, nil
	}
	spread := heading.SpreadOf(cmp.Or(sigma.Kind, sigma.Name), heading.Key(data.Name)+"_"+data.Kind)
	_, unlike := units.Factor(data.StatedUnit(), "%", 1)
	isPercent := sigma.StatedUnit() == "%" && unlike != nil
	isFraction := isPercent || spread == heading.Percent || spread == heading.Relative
	switch {
	case spread == heading.Weight:
		return "", c.FileErrorf("%s holds weights; give --sigma-is inverse-variance if they are 1/σ², or --sigma none", sigma)
	case isFraction && isMagnitude(data), sigma.StatedUnit() == "%" && data.StatedUnit() == "" && spread == heading.SD && heading.SpreadOf(data.Name, "") != heading.Percent:
		return "", c.FileErrorf("%s may be a share of %s, or in its unit; give --sigma-is percent, relative or sd", sigma, data)
	case isPercent && data.StatedUnit() != "", spread == heading.Relative && sigma.StatedUnit() == "%" && sigma.Kind == "":
		return heading.Percent, nil
	}
	return spread, nil
}

// toNoiseLevels turns the column of errors into standard deviations in the unit of the data.
// Codes and faults, which are negative, stay as they are.
func (c *chooser) toNoiseLevels() error {
	sigma, data := c.parts.Sigma, c.parts.Data
	spread, err := c.spread()
	if err != nil {
		return err
	}
	factor := 1.0
	if power := map[heading.Spread]float64{heading.SD: 1, heading.Variance: 2, heading.InverseVariance: -2}[spread]; power != 0 {
		factor, err = c.unitFactor(sigma, power)
		if err != nil && c.choice.SigmaIs == "" {
			return fmt.Errorf("%w; convert them, or give --sigma-is %s to take the numbers as they stand", err, spread)
		}
	}
	if spread == heading.SD && factor == 1 {
		return nil
	}
	for i, v := range sigma.Cells {
		if v >= 0 {
			sigma.Cells[i] = noiseLevel(spread, factor*v, math.Abs(data.Cells[i]))
		}
	}
	if spread != heading.SD {
		c.Notef("Took %s for %s; --sigma-is says otherwise.", sigma, spreadNames[spread])
	}
	return nil
}

var spreadNames = map[heading.Spread]string{
	heading.Variance: "variances", heading.InverseVariance: "inverse variances", heading.SignalToNoise: "ratios of signal to noise",
	heading.Relative: "fractions of the data", heading.Percent: "percentages of the data",
}

// noiseLevel returns NaN where the datum, of some size, has no weight.
func noiseLevel(spread heading.Spread, v, size float64) float64 {
	switch {
	case spread == heading.Variance:
		return math.Sqrt(v)
	case spread == heading.Relative:
		return v * size
	case spread == heading.Percent:
		return v * size / 100
	case spread == heading.SD:
		return v
	case v == 0:
		return math.NaN()
	case spread == heading.SignalToNoise:
		return size / v
	}
	return 1 / math.Sqrt(v)
}

// unitFactor returns what brings a column to a power of the unit of the data. It is 1 if the file does not say.
func (c *chooser) unitFactor(column *table.Column, power float64) (float64, error) {
	data := c.parts.Data
	from, to := column.StatedUnit(), data.StatedUnit()
	if from == "" || to == "" || strings.EqualFold(from, to) && from[0] == to[0] {
		return 1, nil
	}
	factor, err := units.Factor(from, to, power)
	switch {
	case errors.Is(err, units.ErrUnknown) && column.Unit != "" && data.Unit != "" && power == 1:
		c.Warnf("The unit of %s is %s, and that of the data %s. They were taken to be the same.", column, table.Quote(from), table.Quote(to))
	// A letter in brackets after a name may be a band.
	case errors.Is(err, units.ErrUnlike) && (column.Unit != "" || len(from) > 1 || len(to) > 1):
		return 1, c.FileErrorf("%s is in %s, which does not suit data in %s", column, table.Quote(from), table.Quote(to))
	case err == nil && factor != 1:
		c.Notef("Multiplied %s by %g, since it is in %s and the data in %s.", column, factor, table.Quote(from), table.Quote(to))
		return factor, nil
	}
	return 1, nil
}
