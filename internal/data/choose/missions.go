package choose

import (
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// A convention is what the files of a mission or a program mean by their columns.
type convention struct {
	// A file follows it if it has all these columns, and this extension if one is given.
	has, extension string
	// These name the columns of a part. Of several the first that is there counts.
	data, x string
	// quality is 0 in sound rows.
	quality string
	// fraction is the share of each bin that was observed. Unless corrected, the data are in proportion to it.
	fraction  string
	corrected bool
	// events marks rows that are to be counted.
	events bool
}

// conventions is searched in order.
var conventions = []convention{
	// Light curves of TESS and Kepler, as the missions, lightkurve and the Quick-Look Pipeline write them.
	{has: "TIME PDCSAP_FLUX", data: "FLUX PDCSAP_FLUX", x: "TIME", quality: "QUALITY SAP_QUALITY"},
	{has: "TIME SAP_FLUX", data: "FLUX KSPSAP_FLUX DET_FLUX SAP_FLUX", x: "TIME", quality: "QUALITY SAP_QUALITY"},
	// Events, rates and spectra of X-ray and gamma-ray missions (OGIP/94-003, 93-003 and 92-007).
	{has: "TIME", extension: "EVENTS", x: "TIME", events: true},
	{has: "TIME RATE FRACEXP", data: "RATE", x: "TIME", fraction: "FRACEXP", corrected: true},
	{has: "TIME RATE", extension: "RATE", data: "RATE", x: "TIME"},
	{has: "TIME COUNTS FRACEXP", data: "COUNTS", x: "TIME", fraction: "FRACEXP"},
	{has: "CHANNEL", extension: "SPECTRUM", data: "COUNTS RATE", x: "CHANNEL", quality: "QUALITY"},
	// Images of astropy's CCDData.
	{has: "UNCERT MASK", quality: "MASK"},
}

// follow fills in what the user has left open, if the file follows a convention.
func (c *chooser) follow() error {
	k := slices.IndexFunc(conventions, func(v convention) bool {
		lacks := func(name string) bool { return c.firstOf(name) == nil }
		return (v.extension == "" || strings.EqualFold(v.extension, c.Extension)) && !slices.ContainsFunc(strings.Fields(v.has), lacks)
	})
	if k < 0 {
		return nil
	}
	c.convention = conventions[k]
	if c.convention.events && c.choice.Data == "" {
		return c.FileErrorf("it lists events; count them in time with --points %s, or fit one of their columns with --data", c.convention.x)
	}
	p := c.parts
	if data := c.firstOf(c.convention.data); p.Data == nil && data != nil && !c.isTaken(data) {
		p.Data = data
	}
	if x := c.firstOf(c.convention.x); c.choice.X == "" && x != nil && !c.isTaken(x) {
		p.X = x
	}
	return nil
}

// firstOf returns the first of the named columns that the table has, or nil.
func (c *chooser) firstOf(names string) *table.Column {
	for name := range strings.FieldsSeq(names) {
		if k := slices.IndexFunc(c.Columns, func(column *table.Column) bool { return strings.EqualFold(column.Name, name) }); k >= 0 {
			return c.Columns[k]
		}
	}
	return nil
}

// dropUnsound leaves out the rows that the convention marks, unless --where reads the marks.
func (c *chooser) dropUnsound() {
	quality := c.firstOf(c.convention.quality)
	if quality == nil || quality.Fault != nil || c.isTaken(quality) || slices.Contains(c.Filtered, quality) {
		return
	}
	var rows []int
	for i, mark := range quality.Cells {
		if mark != 0 && !math.IsNaN(mark+c.parts.Data.Cells[i]) {
			rows = append(rows, i)
		}
	}
	quality.Spent = true
	if rows != nil {
		c.Notef("Left out %s marked in %s; --where '%s >= 0' keeps them.", display.Count(len(rows), "value"), quality, quality.Name)
		c.blank(rows)
	}
}

// correctForFraction leaves out the bins that were not observed. It scales counts with
// errors to whole bins, since a Gaussian fit takes no exposure.
func (c *chooser) correctForFraction() {
	p, fraction := c.parts, c.firstOf(c.convention.fraction)
	if fraction == nil || fraction.Fault != nil || c.isTaken(fraction) || c.isNeeded(fraction) || c.choice.Exposure != "" || p.Data != c.firstOf(c.convention.data) {
		return
	}
	scales := !c.convention.corrected && p.Sigma != nil
	if !scales && !c.convention.corrected {
		return
	}
	var unobserved []int
	for i, f := range fraction.Cells {
		if !(f > 0) {
			unobserved = append(unobserved, i)
		} else if scales && p.Sigma.Cells[i] > 0 {
			p.Data.Cells[i] /= f
			p.Sigma.Cells[i] /= f
		}
	}
	fraction.Spent = true
	c.blank(unobserved)
	if scales {
		c.Notef("Divided the data and their errors by %s.", fraction)
	}
}
