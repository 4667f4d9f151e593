package table

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// A scan ends at a gap, or where the Earth's turn would begin to smear its mean. Both are in days.
const scanGap, longestScan = 1.0 / 1440, 10.0 / 1440

// A scanMean sums the weighted samples of one baseline and band in one scan.
type scanMean struct {
	arrayfile.Visibility
	scan int
	// power sums their squared amplitudes, less the part that noise adds.
	power float64
}

// parseVisibilities fills the table from a UVFITS file, with a row for each baseline and band in each scan.
func (t *Table) parseVisibilities(content string, _ Format) error {
	t.Array = true
	samples, err := arrayfile.Visibilities(content)
	if err != nil {
		return t.FileErrorf("%v", err)
	}
	slices.SortStableFunc(samples, func(a, b arrayfile.Visibility) int { return cmp.Compare(a.Day, b.Day) })
	means := averageScans(samples)
	midnight := math.Floor(samples[0].Day-0.5) + 0.5
	numbers := func(name string, of func(m *scanMean) float64) {
		c := arrayfile.Column{Name: name}
		for _, m := range means {
			c.Values = append(c.Values, of(m))
		}
		t.addArray(c)
	}
	first, second := arrayfile.Column{Name: "ant1"}, arrayfile.Column{Name: "ant2"}
	for _, m := range means {
		first.Text, second.Text = append(first.Text, m.First), append(second.Text, m.Second)
	}
	numbers("time", func(m *scanMean) float64 { return 24 * (m.Day/m.Weight - midnight) })
	t.addArray(first)
	t.addArray(second)
	numbers("u", func(m *scanMean) float64 { return m.U / m.Weight })
	numbers("v", func(m *scanMean) float64 { return m.V / m.Weight })
	numbers("re", func(m *scanMean) float64 { return real(m.Value) / m.Weight })
	numbers("im", func(m *scanMean) float64 { return imag(m.Value) / m.Weight })
	numbers("sigma", func(m *scanMean) float64 { return 1 / math.Sqrt(m.Weight) })
	numbers("scan", func(m *scanMean) float64 { return float64(m.scan) })
	if slices.ContainsFunc(means, func(m *scanMean) bool { return m.Band > 1 }) {
		numbers("band", func(m *scanMean) float64 { return float64(m.Band) })
	}
	t.Notef("Averaged %s of total intensity into %s in %s.", display.Count(len(samples), "sample"), display.Count(len(means), "row"), display.Count(means[len(means)-1].scan, "scan"))
	t.checkCoherence(means)
	return t.numberRows()
}

// averageScans takes samples in the order of time.
func averageScans(samples []arrayfile.Visibility) (means []*scanMean) {
	var open map[arrayfile.Visibility]*scanMean
	scan, start := 0, 0.0
	for k, s := range samples {
		if k == 0 || s.Day-samples[k-1].Day > scanGap || s.Day-start > longestScan {
			scan, start, open = scan+1, s.Day, map[arrayfile.Visibility]*scanMean{}
		}
		key := arrayfile.Visibility{First: s.First, Second: s.Second, Band: s.Band}
		m := open[key]
		if m == nil {
			m = &scanMean{Visibility: key, scan: scan}
			open[key], means = m, append(means, m)
		}
		m.Day += s.Weight * s.Day
		m.U += s.Weight * s.U
		m.V += s.Weight * s.V
		m.Value += complex(s.Weight, 0) * s.Value
		m.Weight += s.Weight
		m.power += s.Weight*math.Pow(cmplx.Abs(s.Value), 2) - 2
	}
	return means
}

// checkCoherence warns if the phases wander so much within scans that their means lose amplitude.
func (t *Table) checkCoherence(means []*scanMean) {
	// A power of strong is far above what noise gives.
	const strong, leastKept = 400, 0.9
	var kept, count float64
	for _, m := range means {
		if m.power > strong {
			kept += cmplx.Abs(m.Value) / math.Sqrt(m.power*m.Weight)
			count++
		}
	}
	if kept/count < leastKept {
		t.Warnf("The means of the scans keep only %.0f%% of their samples' amplitude. Stabilise the phases within each scan first, and make the weights inverse variances.", 100*kept/count)
	}
}
