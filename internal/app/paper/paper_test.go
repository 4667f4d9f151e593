package paper

import (
	"bytes"
	"encoding/xml"
	"image/color"
	"image/png"
	"math"
	"slices"
	"testing"

	"github.com/iftcheck/iftcheck/internal/app/outfolder"
)

func run(t *testing.T, s Settings) *Example {
	t.Helper()
	e, err := Run(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func read(t *testing.T, files []outfolder.File, name string) []byte {
	t.Helper()
	var content bytes.Buffer
	if err := files[slices.Index(outfolder.Names(files), name)].Write(&content); err != nil {
		t.Fatal(err)
	}
	return content.Bytes()
}

func TestFiguresShowTheScenarioAndTheChosenFit(t *testing.T) {
	const pixels, noise = 16, 0.1
	e := run(t, Settings{Seed: 2, Noise: noise, Pixels: pixels, Estimator: "map"})
	if e.shown().estimator != "map" {
		t.Fatalf("the figures show %s", e.shown().estimator)
	}
	charts := e.charts(e.shown())
	first, second := charts["response"].Layers, charts["field"].Layers
	data, response, expected := first[0].Y, first[1].Y, first[2].Y
	band, field, mean := second[0], second[1].Y, second[2].Y
	for i := range pixels {
		if want := e.gain[0] * math.Exp(field[i]); math.Abs(response[i]/want-1) > 1e-12 {
			t.Errorf("pixel %d: the true response is %g, but g·exp(a) is %g", i, response[i], want)
		}
		if max(math.Abs(data[i]-response[i]), math.Abs(expected[i]-response[i])) > 5*noise {
			t.Errorf("pixel %d: datum %g, true response %g, expected %g", i, data[i], response[i], expected[i])
		}
		sd := e.shown().answer.field.sd[i]
		if band.X[i] != float64(i) || band.Low[i] != mean[i]-sd || band.High[i] != mean[i]+sd {
			t.Errorf("pixel %d: the band at %g is %g to %g around %g ± %g", i, band.X[i], band.Low[i], band.High[i], mean[i], sd)
		}
	}
}

func TestSavedFiguresAreImages(t *testing.T) {
	files, err := run(t, Settings{Seed: 1, Noise: 1, Pixels: 1, Estimator: "gibbs"}).Figures()
	names := outfolder.Names(files)
	if want := []string{"response.svg", "response.png", "field.svg", "field.png"}; err != nil || !slices.Equal(names, want) {
		t.Fatalf("saved %v, want %v: %v", names, want, err)
	}
	for _, figure := range []string{"response", "field"} {
		var svg struct {
			Texts []string `xml:"g>g>text"`
		}
		if err := xml.Unmarshal(read(t, files, figure+".svg"), &svg); err != nil || !slices.Contains(svg.Texts, "true "+figure) {
			t.Errorf("%s.svg has the texts %q: %v", figure, svg.Texts, err)
		}
		picture, err := png.Decode(bytes.NewReader(read(t, files, figure+".png")))
		if err != nil {
			t.Fatal(err)
		}
		vermilion, coloured := color.NRGBA{R: 0xd5, G: 0x5e, A: 0xff}, 0
		for y := range picture.Bounds().Dy() {
			for x := range picture.Bounds().Dx() {
				if picture.ColorModel().Convert(vermilion) == picture.At(x, y) {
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
