package fitreport

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/system/testfiles"
	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/models"
)

// curve returns a file with a noisy wave at the positions 0 to n, but for a gap.
func curve(header string, n, gapStart, gapEnd int) string {
	rng := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	text.WriteString(header + "\n")
	for i := range n {
		if i < gapStart || i >= gapEnd {
			fmt.Fprintf(&text, "%d,%.2f\n", i, 10+3*math.Sin(float64(i)/8)+0.4*rng.NormFloat64())
		}
	}
	return text.String()
}

func response(t *testing.T, o *fit.Outcome) series {
	t.Helper()
	e, ok := o.Find("response")
	if !ok {
		t.Fatal("there is no response")
	}
	return series{e}
}

func TestABandIsComputedInAGapOrLeftOut(t *testing.T) {
	o := outcome(t, curve("t,d", 200, 50, 150), 0.4)
	all := response(t, o).bandPoints(o)
	width := func(x float64) float64 {
		b := all[slices.IndexFunc(all, func(s bandPoint) bool { return s.x >= x })].band
		return b[3] - b[0]
	}
	if width(99) < 5*width(25) {
		t.Errorf("the band is %g wide in the gap, and %g among the data", width(99), width(25))
	}
	o.Between = nil
	if band := fitLayers(response(t, o).bandPoints(o))[0]; !math.IsNaN(band.X[50]) || !math.IsNaN(band.Low[50]) {
		t.Errorf("with nothing known of the gap, the band runs on to %g", band.X[50])
	}
}

// The right widths are from exact Gaussian algebra.
func TestTheDrawnBandOpensInEveryShortGap(t *testing.T) {
	dir := testfiles.Path("cases", "answers")
	o, err := fit.Run(t.Context(), fit.Request{Path: filepath.Join(dir, "short-gaps.csv"), Study: filepath.Join(dir, "short-gaps.toml"), Bands: true, Figures: true})
	if err != nil {
		t.Fatal(err)
	}
	band := fitLayers(response(t, o).bandPoints(o))[0]
	for x := 5.2; x < 1240; x += 10 {
		k, _ := slices.BinarySearch(band.X, x-1e-6)
		if width := band.High[k] - band.Low[k]; math.Abs(band.X[k]-x) > 1e-6 || math.Abs(width-1.37) > 0.01 {
			t.Fatalf("at %g the band is %g wide", band.X[k], width)
		}
	}
}

func TestThinningKeepsExtremes(t *testing.T) {
	const n = 200_000
	s, all := series{fit.Estimate{Quantity: models.Quantity{Size: n}}}, make([]bandPoint, n)
	values := make([]float64, n)
	values[77_777], values[123_457] = 9, -9
	for i, v := range values {
		all[i] = bandPoint{float64(i), v, v, fit.Band{v - 2, v - 1, v + 1, v + 2}, 2.5}
	}
	if rows := s.picked(values); len(rows) > 5000 || !slices.Contains(rows, 77_777) || !slices.Contains(rows, 123_457) {
		t.Errorf("the %d points lack an extreme", len(rows))
	}
	if layers := fitLayers(all); len(layers[0].X) > 1000 || slices.Max(layers[0].High) != 11 || slices.Min(layers[2].Y) != -9 {
		t.Errorf("the %d points lack an extreme", len(layers[0].X))
	}
}

func TestTextStaysTextAndAFailureShows(t *testing.T) {
	const name = "<script>alert(1)</script> 流量 (erg s⁻¹)"
	o := outcome(t, curve("t,"+name, 20, 0, 0), 0.4)
	o.Result.Status, o.Faults = models.IterationLimit, []string{"gibbs did not converge."}
	f := newFigures(o)
	var page, svg bytes.Buffer
	if err := writePage(&page, o, f, "iftcheck fit '<b>'", nil); err != nil {
		t.Fatal(err)
	}
	if err := f.figure(o, newVerdict(o, nil)).Write(&svg, chart.SVG); err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{page.String(), svg.String()} {
		if strings.Contains(text, "<script") || strings.Contains(text, "<b>") || !strings.Contains(text, "流量 (erg s⁻¹)") {
			t.Error("the column's name is not there as text")
		}
		if at := strings.Index(text, "did not converge"); at < 0 || at > strings.Index(text, "mean, with 68%") {
			t.Error("the status does not come before the figures")
		}
	}
	for decoder := xml.NewDecoder(&svg); ; {
		if _, err := decoder.Token(); err == io.EOF {
			break
		} else if err != nil {
			t.Fatal(err)
		}
	}
	if _, remark := f.files(o, nil); !strings.Contains(remark, "characters 流量 are lost") {
		t.Errorf("got the remark %q", remark)
	}
}

func TestAValueWithNoErrorHasAnInterval(t *testing.T) {
	if got := beside(0, 0) + " " + beside(1, 0) + " " + beside(0, 1) + " " + beside(12.3456, 0.05); got != "0 1 0 12.346" {
		t.Errorf("got %s", got)
	}
}

func TestALongNameLeavesThePanelItsSize(t *testing.T) {
	frame := func(name string) string {
		svg := string(newPanel("", false, chart.Chart{Height: 300, Y: chart.Axis{Label: name}}).SVG())
		return svg[strings.Index(svg, `class="frame"`):][:60]
	}
	if short, long := frame("d"), frame(strings.Repeat("long name ", 30)); short != long {
		t.Errorf("the frame is %s, and with a long name %s", short, long)
	}
}

func TestTablesEchoWhatWasTyped(t *testing.T) {
	o, err := fit.Run(t.Context(), fit.Request{
		Path: "-", Stdin: strings.NewReader("x,y,d,sigma\n0.1,0.7,1.1,0.08\n0.2,0.7,1.2,0.07\n0.3,0.7,1.3,0.11\n0.1,0.8,NA,0.08\n0.2,0.8,1.4,0.08\n"),
		Estimator: "gibbs", Bands: true,
	})
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	s := response(t, o)
	writeCSV(&text, s.Size, s.columns(o))
	residual := slices.Index(strings.Split(text.String(), ","), "residual")
	for k, want := range []string{"x,y,d,sigma,", "0.1,0.7,1.1,0.08,", "0.2,0.7,1.2,0.07,", "0.3,0.7,1.3,0.11,", "0.1,0.8,,,", "0.2,0.8,1.4,0.08,", "0.3,0.8,,,"} {
		if line := strings.Split(text.String(), "\n")[k]; !strings.HasPrefix(line, want) || (strings.Split(line, ",")[residual] == "") != strings.HasSuffix(want, ",,") {
			t.Errorf("got %s, want %s… with a residual for a datum", line, want)
		}
	}
}
