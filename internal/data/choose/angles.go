package choose

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/data/table"
)

var (
	directionName = regexp.MustCompile(`(^|_)(direction|(wind|wave|current)_?dir(ection)?|wdir|drct|azimuth|bearing|heading)(_|$)|^(dir|wd)(_|$)`)
	angleName     = regexp.MustCompile(`(^|_)(angle|phase|az|pa)(_|$)`)
	degreeWord    = regexp.MustCompile(`(^|_)(deg|degs|degrees?|degt|°)(_|$)`)
	radianWord    = regexp.MustCompile(`(^|_)(rad|radians?)(_|$)`)
)

// fullTurn returns 360 or 2π if the name or the unit of a column says degrees or radians, and else 0.
func fullTurn(column *table.Column) float64 {
	switch words := heading.Key(column.Name) + "_" + heading.Key(column.StatedUnit()); {
	case degreeWord.MatchString(words):
		return 360
	case radianWord.MatchString(words):
		return 2 * math.Pi
	}
	return 0
}

// unwrap adds whole turns to directions, so that those either side of north lie side by side.
func (c *chooser) unwrap() {
	p, key := c.parts, heading.Key(c.parts.Data.Name)
	turn := fullTurn(p.Data)
	if directionName.MatchString(key) && p.Data.StatedUnit() == "" {
		turn = cmp.Or(turn, 360)
	}
	if turn == 0 || !directionName.MatchString(key) && !angleName.MatchString(key) || p.Imaginary != nil || c.choice.Counts || c.choice.Unplaced {
		return
	}
	angles := table.FiniteValues(p.Data.Cells)
	low, high := slices.Min(angles), slices.Max(angles)
	const rounding = 1.001
	if high-low <= turn/2 || high > rounding*turn || low < 0 && max(-low, high) > rounding*turn/2 {
		return
	}
	var rows []int
	for i, d := range p.Data.Cells {
		if !math.IsNaN(d) {
			rows = append(rows, i)
		}
	}
	if p.X != nil {
		slices.SortStableFunc(rows, func(i, j int) int { return cmp.Compare(p.X.Cells[i], p.X.Cells[j]) })
	}
	moved := 0
	isLine := p.Y == nil && len(c.Shape) < 2
	for k, a := range unwrapped(p.Data.Cells, rows, turn, isLine) {
		if a != p.Data.Cells[rows[k]] {
			p.Data.Cells[rows[k]] = a
			moved++
		}
	}
	if moved > 0 {
		c.Notef("Took %s for angles, and moved %d of them by whole turns to lie beside their neighbours.", p.Data, moved)
	}
}

// unwrapped returns the angles in some rows within half a turn of their circular mean or,
// along a line, of the mean of the last few, so that they may wind on.
func unwrapped(angles []float64, rows []int, turn float64, isLine bool) []float64 {
	const memory = 3
	near := func(a, centre float64) float64 { return a - turn*math.Round((a-centre)/turn) }
	own, radians := make([]float64, len(rows)), make([]float64, len(rows))
	for k, i := range rows {
		own[k], radians[k] = angles[i], angles[i]*2*math.Pi/turn
	}
	centre := stat.CircularMean(radians, nil) * turn / (2 * math.Pi)
	if slices.Min(own) >= 0 && centre < -turn/4 {
		centre += turn
	}
	centred, wound := make([]float64, len(own)), slices.Clone(own)
	for k, a := range own {
		centred[k] = near(a, centre)
		if k > 0 {
			wound[k] = near(a, stat.Mean(wound[max(0, k-memory):k], nil))
		}
	}
	jumps := func(a []float64) (count int) {
		for k := 1; k < len(a); k++ {
			if math.Abs(a[k]-a[k-1]) > turn/2 {
				count++
			}
		}
		return count
	}
	switch {
	case isLine && jumps(own) == 0:
		return own
	case isLine && jumps(wound) < jumps(centred):
		return wound
	}
	return centred
}

var (
	amplitudeName = regexp.MustCompile(`^(vis_?)?(amp|ampl|amplitude|abs|modulus)$`)
	phaseName     = regexp.MustCompile(`^(vis_?)?(phase|pha|phi|arg)(_(deg|degrees?|rad|radians?))?$`)
)

func isPhase(column *table.Column) bool { return phaseName.MatchString(heading.Key(column.Name)) }

// polarPair returns the columns of amplitude and phase, or nils.
func (c *chooser) polarPair() (amplitude, phase *table.Column) {
	phases := table.Filter(c.free(heading.NoRole), isPhase)
	amplitudes := table.Filter(c.Columns, func(column *table.Column) bool { return amplitudeName.MatchString(heading.Key(column.Name)) })
	if len(phases) != 1 || len(amplitudes) != 1 || c.choice.Data != "" && c.parts.Data != amplitudes[0] {
		return c.parts.Data, nil
	}
	return amplitudes[0], phases[0]
}

// toCartesian makes the two columns of complex data their real and imaginary parts, in one unit.
func (c *chooser) toCartesian() error {
	re, im := c.parts.Data, c.parts.Imaginary
	if !isPhase(im) {
		factor, err := c.unitFactor(im, 1)
		floats.Scale(factor, im.Cells)
		return err
	}
	turn := fullTurn(im)
	if turn == 0 && slices.ContainsFunc(im.Cells, func(v float64) bool { return math.Abs(v) > 7 }) {
		turn = 360
	}
	if turn == 0 {
		return c.FileErrorf("%s may be in degrees or radians; name it phase_deg or phase_rad", im)
	}
	for i, amplitude := range re.Cells {
		sin, cos := math.Sincos(2 * math.Pi * im.Cells[i] / turn)
		re.Cells[i], im.Cells[i] = amplitude*cos, amplitude*sin
	}
	polar := fmt.Sprintf("the amplitude in %s and the phase in %s", re, im)
	re.Name, re.What, im.What = "d", polar, fmt.Sprintf("the same, with %.4g to a turn", turn)
	return nil
}
