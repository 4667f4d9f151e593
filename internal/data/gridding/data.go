// Package gridding places the rows of a data file on pixels: along a line, on a
// map or in a cube, at scattered places, or as counts of points in bins.
package gridding

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// Data are measurements with one entry a pixel.
type Data struct {
	// Source names the file, and Name the measured quantity with its unit.
	Source, Name string
	// Values holds NaN where a datum is missing. The imaginary parts of complex
	// data follow the real parts.
	Values []float64
	Pixels int
	// Sigma is empty if the file has no noise levels.
	Sigma []float64
	// Limits is nil unless some datum is only a limit. It has −1 where the value lies
	// below its number in Values, +1 where it lies above, and else 0.
	Limits []int8
	// Counts marks whole numbers that the file calls counts, or that count its points.
	Counts bool
	// Unit is that of the values, if the file gives one apart from their name.
	Unit string
	Places
	// Known holds the columns of numbers that a model reads, and Labels those that form groups.
	Known  map[string][]float64
	Labels map[string][]string
	// Single marks values that were stored in 32 bits.
	Single bool
	// Notes say how the file was read, and Warnings what in it may spoil a fit.
	Notes, Warnings []string

	table  *table.Table
	column *table.Column // of the values, if they have one
	rows   []int         // the row of each pixel or −1, if that is not its own index
}

// ExposureName is the key in Data.Known of the exposure of counts.
const ExposureName = "exposure"

// Places say where pixels lie.
type Places struct {
	// X has no values if only their order places the pixels, as in an image. Y has
	// none on a line, and Z none in a plane.
	X, Y, Z Axis
	// Spherical says that X and Y are longitude and latitude, in degrees.
	Spherical bool
	// Shape is the rows (along Y) and columns (along X) of a map, after the layers
	// of a cube. It is nil on a line and for scattered places.
	Shape []int
	// Spacing is the step along each axis of Shape, or along an evenly spaced
	// line. It is empty if the file gives no positions, or uneven ones.
	Spacing []float64
	// Sky is that of a HEALPix map: see [Places.IsHealpix].
	Sky table.Sky
	// Header and StoredShape are those of a FITS image.
	Header      arrayfile.Header
	StoredShape []int
}

// Axes returns those of X, Y and Z that have values.
func (p *Places) Axes() []*Axis {
	return slices.DeleteFunc([]*Axis{&p.X, &p.Y, &p.Z}, func(a *Axis) bool { return len(a.Values) == 0 })
}

// Scattered reports places in a plane or in space that form no grid.
func (p *Places) Scattered() bool { return p.Shape == nil && len(p.Y.Values) > 0 }

// An Axis gives one coordinate of every pixel.
type Axis struct {
	Name   string
	Values []float64
	// Dates marks values that are days since 1970.
	Dates bool

	// typed is set where Values were moved to a grid. It has NaN where no row lies.
	typed []float64
}

// IsTime reports dates, or numbers that are named as a time.
func (a *Axis) IsTime() bool { return a.Dates || heading.IsTime(a.Name) }

// Typed returns a position as the file has it, or else without the rounding
// errors of the grid.
func (a *Axis) Typed(i int) float64 {
	switch {
	case a.typed == nil:
		return a.Values[i]
	case math.IsNaN(a.typed[i]):
		return tidy(a.Values[i], a.Values[len(a.Values)-1]-a.Values[0])
	}
	return a.typed[i]
}

// tidy rounds away what lies below the last figures of a value or of its span.
func tidy(v, span float64) float64 {
	if math.Abs(v) < 1e-13*math.Abs(span) {
		return 0
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', 14, 64), 64)
	return rounded
}

// NewAxis returns an axis of computed positions.
func NewAxis(name string, values []float64) Axis {
	return Axis{Name: name, Values: values, typed: slices.Repeat([]float64{math.NaN()}, len(values))}
}

func (d *Data) notef(format string, args ...any) {
	d.Notes = append(d.Notes, fmt.Sprintf(format, args...))
}

// Missing lists the pixels without a datum.
func (d *Data) Missing() (pixels []int) {
	for i, v := range d.Values[:d.Pixels] {
		if math.IsNaN(v) {
			pixels = append(pixels, i)
		}
	}
	return pixels
}

// DropLimits makes the limits missing, for a fit that cannot use them.
func (d *Data) DropLimits() {
	dropped := 0
	for i, side := range d.Limits {
		if side != 0 {
			d.Values[i] = math.NaN()
			dropped++
		}
	}
	if dropped > 0 {
		d.notef("Left out %s in %s, since a bound such as <11.0 is no measurement.", display.Count(dropped, "limit"), d.column)
	}
	d.Limits = nil
}

// row returns the row of the file that a pixel came from, or −1.
func (d *Data) row(pixel int) int {
	switch {
	case d.column == nil:
		return -1
	case d.rows != nil:
		return d.rows[pixel]
	}
	return pixel
}

// Place says where a pixel stands in the file.
func (d *Data) Place(pixel int) string {
	if row := d.row(pixel); row >= 0 {
		return d.table.Place(row)
	}
	return fmt.Sprintf("pixel %d", pixel+1)
}

// Check returns the first error of check on a datum, with its place in the file.
func (d *Data) Check(check func(index int, datum float64) error) error {
	for k, v := range d.Values {
		if err := check(k, v); err != nil {
			if row := d.row(k % d.Pixels); row >= 0 {
				return d.table.Errorf(row, d.column, "%v", err)
			}
			return fmt.Errorf("%s: %s: %w", d.Source, d.Place(k%d.Pixels), err)
		}
	}
	return nil
}

// Select returns the data at some pixels, which keep their positions. Those of a
// map may form a rectangle of the given shape; with none they are scattered.
func (d *Data) Select(pixels, shape []int) *Data {
	part := d.placed()
	part.rearrange(pixels)
	part.Shape = shape
	if shape == nil {
		part.Spacing = nil
	}
	return part
}

// placed returns a copy in which even pixels have positions.
func (d *Data) placed() *Data {
	own := *d
	if len(d.X.Values) == 0 {
		step := append(slices.Clone(d.Spacing), 1)[0]
		own.X = Axis{Name: "index", Values: make([]float64, d.Pixels)}
		for i := range d.Pixels {
			own.X.Values[i] = float64(i) * step
		}
	}
	return &own
}

// rearrange makes pixel i of pixel from[i]. Where that is −1 the datum and the
// position are missing, and the other columns repeat their first entry.
func (d *Data) rearrange(from []int) {
	known, labels, rows := map[string][]float64{}, map[string][]string{}, from
	for name, column := range d.Known {
		known[name] = gather(column, from, d.Pixels, column[0])
	}
	for name, column := range d.Labels {
		labels[name] = gather(column, from, d.Pixels, column[from[slices.IndexFunc(from, func(i int) bool { return i >= 0 })]])
	}
	if d.rows != nil {
		rows = gather(d.rows, from, d.Pixels, -1)
	}
	for _, a := range d.Axes() {
		a.Values, a.typed = gather(a.Values, from, d.Pixels, math.NaN()), gather(a.typed, from, d.Pixels, math.NaN())
	}
	d.Values, d.Sigma = gather(d.Values, from, d.Pixels, math.NaN()), gather(d.Sigma, from, d.Pixels, math.NaN())
	d.Limits = gather(d.Limits, from, d.Pixels, 0)
	d.Known, d.Labels, d.Pixels, d.rows = known, labels, len(from), rows
	d.fillSigma()
}

// gather picks from each block of n values.
func gather[T any](values []T, from []int, n int, absent T) (picked []T) {
	for block := range slices.Chunk(values, n) {
		picked = slices.Grow(picked, len(from))
		for _, i := range from {
			if i < 0 {
				picked = append(picked, absent)
			} else {
				picked = append(picked, block[i])
			}
		}
	}
	return picked
}

// fillSigma gives missing pixels a noise level. It has no effect on a fit, but
// a design needs one at every pixel.
func (d *Data) fillSigma() { d.Sigma = filled(d.Sigma, math.IsNaN) }
