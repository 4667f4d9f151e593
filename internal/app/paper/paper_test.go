package paper

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/plotter"

	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/system/testfiles"
	"github.com/iftcheck/iftcheck/internal/text/chart"
)

func run(t *testing.T, s Settings) *Example {
	t.Helper()
	e, err := Run(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func read(t *testing.T, elem ...string) []byte {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(elem...))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func TestFiguresShowTheScenarioAndTheChosenFit(t *testing.T) {
	const pixels, noise = 16, 0.1
	e := run(t, Settings{Seed: 2, Noise: noise, Pixels: pixels, Estimator: "map"})
	if e.shown().estimator != "map" {
		t.Fatalf("the figures show %s", e.shown().estimator)
	}
	figures := e.figures(e.shown())
	line := func(figure, layer int) plotter.XYs { return figures[figure].layers[layer].mark.(*plotter.Line).XYs }
	data, response, expected := figures[0].layers[0].mark.(*plotter.Scatter).XYs, line(0, 1), line(0, 2)
	outline, field, mean := figures[1].layers[0].mark.(*plotter.Polygon).XYs[0], line(1, 1), line(1, 2)
	for i := range pixels {
		if want := e.gain[0] * math.Exp(field[i].Y); math.Abs(response[i].Y/want-1) > 1e-12 {
			t.Errorf("pixel %d: the true response is %g, but g·exp(a) is %g", i, response[i].Y, want)
		}
		if max(math.Abs(data[i].Y-response[i].Y), math.Abs(expected[i].Y-response[i].Y)) > 5*noise {
			t.Errorf("pixel %d: datum %g, true response %g, expected %g", i, data[i].Y, response[i].Y, expected[i].Y)
		}
		low, high, sd := outline[i], outline[2*pixels-1-i], e.shown().answer.field.sd[i]
		if low != (plotter.XY{X: float64(i), Y: mean[i].Y - sd}) || high != (plotter.XY{X: float64(i), Y: mean[i].Y + sd}) {
			t.Errorf("pixel %d: the band is %v to %v around %g ± %g", i, low, high, mean[i].Y, sd)
		}
	}
}

func TestSavedFiguresAreImages(t *testing.T) {
	dir := t.TempDir()
	names, err := run(t, Settings{Seed: 1, Noise: 1, Pixels: 1, Estimator: "gibbs"}).Save(dir)
	if want := []string{"response.svg", "response.png", "field.svg", "field.png"}; err != nil || !slices.Equal(names, want) {
		t.Fatalf("saved %v, want %v: %v", names, want, err)
	}
	for _, figure := range []string{"response", "field"} {
		var svg struct {
			Texts []string `xml:"g>text"`
		}
		if err := xml.Unmarshal(read(t, dir, figure+".svg"), &svg); err != nil || !slices.Contains(svg.Texts, "true "+figure) {
			t.Errorf("%s.svg has the texts %q: %v", figure, svg.Texts, err)
		}
		picture, err := png.Decode(bytes.NewReader(read(t, dir, figure+".png")))
		if err != nil {
			t.Fatal(err)
		}
		coloured := 0
		for y := range picture.Bounds().Dy() {
			for x := range picture.Bounds().Dx() {
				if picture.ColorModel().Convert(chart.Ink(0)) == picture.At(x, y) {
					coloured++
				}
			}
		}
		if coloured < picture.Bounds().Dx() {
			t.Errorf("%s.png has only %d pixels of the estimate's colour", figure, coloured)
		}
	}
}

func TestSeedChoosesTheScenario(t *testing.T) {
	data := func(seed int64) []float64 {
		return run(t, Settings{Seed: seed, Noise: 1, Pixels: 4, Estimator: "gibbs"}).data
	}
	if first := data(1); !slices.Equal(first, data(1)) || slices.Equal(first, data(2)) {
		t.Errorf("seed 1 gave %v and %v, seed 2 %v", first, data(1), data(2))
	}
}

func TestColoursAreThoseOfTheReport(t *testing.T) {
	css := string(read(t, testfiles.Root(), "internal", "text", "chart", "page.css"))
	for k, name := range catalog.ByColour() {
		c := chart.Ink(k)
		if rule := fmt.Sprintf("--c%d: #%02x%02x%02x;", k, c.R, c.G, c.B); !strings.Contains(css, rule) {
			t.Errorf("the report has no %s for %s", rule, name)
		}
	}
}
