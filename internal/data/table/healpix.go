package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/numeric/healpix"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// A Sky describes a HEALPix file. The rows of its table are all the pixels in RING order,
// whatever the file's own. The zero value stands for any other file.
type Sky struct {
	Nside  int
	Nested bool
	// Frame is the file's COORDSYS, which may be empty.
	Frame string
}

// AxisNames returns those of the longitude and the latitude.
func (s Sky) AxisNames() (longitude, latitude string) {
	switch frame := strings.ToUpper(s.Frame); {
	case strings.HasPrefix(frame, "G"):
		return "glon", "glat"
	case strings.HasPrefix(frame, "C") || frame == "Q" || strings.HasPrefix(frame, "EQ") || frame == "ICRS":
		return "ra", "dec"
	case strings.HasPrefix(frame, "E"):
		return "elon", "elat"
	}
	return "lon", "lat"
}

// Ordering returns the file's, as FITS spells it.
func (s Sky) Ordering() string {
	if s.Nested {
		return "NESTED"
	}
	return "RING"
}

// Row returns the row of the pixel that has a number in the file.
func (s Sky) Row(pixel int) int {
	if s.Nested {
		return healpix.RingOfNested(s.Nside, pixel)
	}
	return pixel
}

// isHealpix reports a block whose header says so, or has one of the keys and fits it.
func isHealpix(b arrayfile.Block) bool {
	h := b.Header
	nside, ordering := h.Number("NSIDE", 0), strings.ToUpper(h.Text("ORDERING"))
	return strings.EqualFold(h.Text("PIXTYPE"), "HEALPIX") || ordering == "RING" || strings.HasPrefix(ordering, "NEST") || h.Text("NSIDE") != "" && ordering != "" ||
		nside > 0 && slices.ContainsFunc(append(slices.Clip(b.Views), b), func(view arrayfile.Block) bool { return float64(view.Size()) == 12*nside*nside })
}

// parseHealpix fills the table from a HEALPix map.
func (t *Table) parseHealpix(b arrayfile.Block, others []arrayfile.Block, format Format) error {
	h := b.Header
	view := skyView(b, format.Data)
	columns, err := view.Columns()
	if err == nil {
		t.Sky, err = readSky(h, view.Size())
	}
	if err != nil {
		return t.FileErrorf("it is a HEALPix map, but %v", err)
	}
	columns = slices.DeleteFunc(columns, func(c arrayfile.Column) bool { return c.Values == nil || c.Repeated })
	if len(columns) == 0 {
		return t.FileErrorf("it is a HEALPix map, but no column has one number for each pixel")
	}
	var numbers []float64
	if isExplicit(h, columns[0].Name) {
		numbers, err = columns[0].Values, checkPixelNumbers(columns[0].Values, t.Sky.Nside)
		columns = columns[1:]
	} else {
		numbers, err = implicitNumbers(view, t.Sky.Nside)
	}
	switch pixels := healpix.Pixels(t.Sky.Nside); {
	case err != nil:
		return t.FileErrorf("it is a HEALPix map, but %v", err)
	case len(columns) == 0:
		return t.FileErrorf("it is a HEALPix map, but lists only the numbers of its pixels")
	case len(columns)*pixels > MaxCells:
		return t.FileErrorf("its %d columns of %d pixels pass the limit of %d cells", len(columns), pixels, MaxCells)
	}
	for _, c := range columns {
		c.Values, c.Exact = t.Sky.spread(c.Values, numbers, h.Number("BAD_DATA", arrayfile.HealpixBlank)), nil
		c.Unit = cmp.Or(c.Unit, h.Text("BUNIT"))
		t.addArray(c)
	}
	t.Main = t.Columns[max(0, slices.IndexFunc(t.Columns, func(c *Column) bool { return isData(c.Name) }))]
	if role := heading.RoleOf(t.Main.Name); len(t.Columns) > 1 && (role == heading.Sigma || role == heading.Exposure) {
		t.Main = t.Columns[1]
	}
	t.addCentres()
	if len(others) > 0 {
		t.Notef("Read %s, and not %s; to choose another, add its name to the path, as in FILE[NAME].", b, spelling.Choices(others, "and"))
	}
	t.numberPixels()
	return nil
}

// skyView returns the view of a table whose elements are the pixels: its rows, or the arrays in those.
func skyView(b arrayfile.Block, data string) arrayfile.Block {
	nside := b.Header.Number("NSIDE", 0)
	if b.Views == nil || float64(b.Size()) == 12*nside*nside {
		return b
	}
	named := slices.IndexFunc(b.Views, func(view arrayfile.Block) bool {
		return slices.ContainsFunc(view.Names, func(name string) bool { return strings.EqualFold(name, data) })
	})
	return b.Views[max(0, named)]
}

// readSky reads the keys of a map of so many values.
func readSky(h arrayfile.Header, values int) (Sky, error) {
	nside, ordering := h.Number("NSIDE", math.Sqrt(float64(values)/12)), strings.ToUpper(h.Text("ORDERING"))
	s := Sky{Nested: ordering == "NESTED" || ordering == "NEST", Frame: h.Text("COORDSYS")}
	switch {
	case ordering == "NUNIQ":
		return s, errors.New("its pixels have several sizes (ORDERING is NUNIQ); flatten it to one nside")
	case !s.Nested && ordering != "RING":
		return s, fmt.Errorf("its ORDERING must be RING or NESTED, not %q", h.Text("ORDERING"))
	case !(nside >= 1) || nside != math.Floor(nside):
		return s, fmt.Errorf("its NSIDE must be a whole number from 1, not %q", h.Text("NSIDE"))
	case nside > healpix.MaxNside:
		return s, fmt.Errorf("its NSIDE of %g is beyond the limit of %d; degrade it, or save a part as a table of lon, lat and value", nside, healpix.MaxNside)
	}
	s.Nside = int(nside)
	if s.Nested && s.Nside&(s.Nside-1) != 0 {
		return s, fmt.Errorf("NESTED order needs an NSIDE that is a power of 2, not %d", s.Nside)
	}
	return s, nil
}

// isExplicit reports a file whose first column holds the numbers of its pixels.
func isExplicit(h arrayfile.Header, first string) bool {
	if scheme := strings.ToUpper(h.Text("INDXSCHM")); scheme != "" {
		return scheme != "IMPLICIT"
	}
	return strings.EqualFold(h.Text("OBJECT"), "PARTIAL") || slices.Contains([]string{"pixel", "pix", "ipix"}, strings.ToLower(first))
}

func checkPixelNumbers(numbers []float64, nside int) error {
	seen := make([]bool, healpix.Pixels(nside))
	for i, number := range numbers {
		if !(number >= 0 && number < float64(len(seen))) || number != math.Floor(number) {
			return fmt.Errorf("entry %d of its first column must be the number of a pixel, from 0 to %d, not %g", i+1, len(seen)-1, number)
		}
		if seen[int(number)] {
			return fmt.Errorf("entry %d of its first column lists pixel %.0f again", i+1, number)
		}
		seen[int(number)] = true
	}
	return nil
}

// implicitNumbers returns those of the pixels that follow each other in a view. Its last row may be padded.
func implicitNumbers(view arrayfile.Block, nside int) ([]float64, error) {
	values, pixels := float64(view.Size()), float64(healpix.Pixels(nside))
	first, last := 0.0, pixels-1
	if values != pixels {
		first, last = view.Header.Number("FIRSTPIX", first), view.Header.Number("LASTPIX", last)
	}
	padding, perRow := values-(last-first+1), values/float64(view.Shape[0])
	if !(0 <= first && first <= last && last < pixels && 0 <= padding && padding < perRow) || !view.Table && len(view.Axes()) > 1 {
		return nil, fmt.Errorf("its %.0f values are not the pixels %g to %g of NSIDE %d", values, first, last, nside)
	}
	numbers := make([]float64, int(last-first)+1)
	for i := range numbers {
		numbers[i] = first + float64(i)
	}
	return numbers, nil
}

// spread puts the value of each numbered pixel into its row. Blank and absent pixels are NaN.
func (s Sky) spread(values, numbers []float64, blank float64) []float64 {
	// A blank may have been rounded to 32 bits.
	is := func(v, code float64) bool { return math.Abs(v-code) <= 1e-6*math.Abs(code) }
	cells := slices.Repeat([]float64{math.NaN()}, healpix.Pixels(s.Nside))
	for i, number := range numbers {
		if v := values[i]; !is(v, blank) && !is(v, arrayfile.HealpixBlank) {
			cells[s.Row(int(number))] = v
		}
	}
	return cells
}

// addCentres adds the coordinates of the pixels, for conditions and formulas to name.
func (t *Table) addCentres() {
	longitudes, latitudes := healpix.Centres(t.Sky.Nside)
	longitude, latitude := t.Sky.AxisNames()
	for _, c := range []arrayfile.Column{{Name: longitude, Values: longitudes}, {Name: latitude, Values: latitudes}} {
		if _, absent := t.Find(c.Name); absent != nil {
			t.addArray(c).Index = true
		}
	}
}

// numberPixels makes the table an image whose lines count the file's pixels.
func (t *Table) numberPixels() {
	t.Shape = []int{healpix.Pixels(t.Sky.Nside)}
	t.Lines = make([]int32, t.Shape[0])
	for pixel := range t.Lines {
		t.Lines[t.Sky.Row(pixel)] = int32(pixel + 1)
	}
	for _, c := range t.Columns {
		t.Recount(c)
	}
}

// checkSkies refuses a file of further values whose pixels may not be those of the table.
func (t *Table) checkSkies(from *Table) error {
	own, _ := t.Sky.AxisNames()
	other, _ := from.Sky.AxisNames()
	switch {
	case from.Sky.Nside == 0 && t.Sky.Nested:
		return from.FileErrorf("it does not say in which order its pixels are, and %s is NESTED; save it as a HEALPix map", t.File)
	case from.Sky.Nside == 0 || t.Sky.Nside == 0:
	case from.Sky.Nside != t.Sky.Nside:
		return from.FileErrorf("its NSIDE is %d, but that of %s is %d", from.Sky.Nside, t.File, t.Sky.Nside)
	case own != other && t.Sky.Frame != "" && from.Sky.Frame != "":
		return from.FileErrorf("its COORDSYS is %s, but that of %s is %s", from.Sky.Frame, t.File, t.Sky.Frame)
	}
	return nil
}

// ApplyMask rules out the pixels of a HEALPix map that its column MASK or TMASK hides. Such a mask multiplies
// a map, so 1 marks a pixel to use. A column that a condition has read, or that has one of the names, is left alone.
func (t *Table) ApplyMask(named []string) error {
	for _, c := range t.Columns {
		is := func(name string) bool { return strings.EqualFold(name, c.Name) }
		isMask := (is("mask") || is("tmask")) && !slices.ContainsFunc(c.Cells, func(v float64) bool { return v < 0 || v > 1 })
		if t.Sky.Nside == 0 || !isMask || c == t.Main {
			continue
		}
		c.Index = true
		if slices.Contains(t.Filtered, c) || slices.ContainsFunc(named, is) {
			continue
		}
		if err := t.Where(c.Name + " > 0.5"); err != nil {
			return err
		}
	}
	return nil
}
