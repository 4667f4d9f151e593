// Pictures draws the first scenario of imaging studies, as gibbs-cg fits it, for the manual.
//
//	go run ./scripts/pictures FOLDER STUDY.toml...
package main

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/internal/validate"
)

func main() {
	if len(os.Args) < 3 {
		log.Fatal("usage: pictures FOLDER STUDY.toml...")
	}
	for _, path := range os.Args[2:] {
		png, err := picture(path)
		if err == nil {
			err = os.WriteFile(filepath.Join(os.Args[1], strings.TrimSuffix(filepath.Base(path), ".toml")+".png"), png, 0o666)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}

const panelWidth, panelGap, widestZ = 165, 12, 4

func picture(path string) ([]byte, error) {
	study, err := validate.LoadStudy(path)
	if err != nil {
		return nil, err
	}
	replay, err := study.Replay(context.Background(), append(study.Noise, 1)[0], 1, "gibbs-cg")
	if err != nil {
		return nil, err
	}
	k := slices.IndexFunc(replay.Case.Estimates, func(e validate.Estimate) bool { return len(e.Shape) == 2 })
	if k < 0 {
		return nil, fmt.Errorf("%s: the fit gave no map", path)
	}
	e := replay.Case.Estimates[k]
	draw := func(index []int, values, span []float64, diverging bool) chart.Drawing {
		return chart.Image{
			Width: panelWidth, Extent: [4]float64(e.Extent), XLabel: "x", YLabel: "y", Columns: e.Shape[1],
			Index: index, Values: values, Low: slices.Min(span), High: slices.Max(span), Diverging: diverging,
		}.Draw()
	}
	both, z := slices.Concat(e.Truth, e.Mean), make([]float64, len(e.Mean))
	for i := range z {
		z[i] = (e.Mean[i] - e.Truth[i]) / e.SD[i]
	}
	maps := []chart.Drawing{
		draw(e.Index, e.Truth, both, false), draw(e.Index, e.Mean, both, false), draw(e.Index, e.SD, e.SD, false),
		draw(e.Index, z, []float64{-widestZ, widestZ}, true),
	}
	caption, first := design(replay.Design.Columns, maps[0].Height)
	if caption == "" {
		caption, first = "data", draw(replay.Case.DataIndex, replay.Case.Data, replay.Case.Data, false)
	}
	sheet := chart.Sheet{Width: 5*panelWidth + 4*panelGap}
	sheet.AddRow([]string{caption, "true " + e.Quantity, "posterior mean", "sd", "error, in sds"}, append([]chart.Drawing{first}, maps...))
	var png bytes.Buffer
	err = sheet.WritePNG(&png)
	return png.Bytes(), err
}

// design draws where Fourier samples or lines lie. It has no caption if there are none.
func design(c map[string][]float64, height float64) (caption string, _ chart.Drawing) {
	plot := chart.Chart{Width: panelWidth, Height: height, X: chart.Axis{Label: "x"}, Y: chart.Axis{Label: "y"}}
	switch {
	case c["u"] != nil:
		caption, plot.X.Label, plot.Y.Label = "samples", "u", "v"
		plot.Layers = []chart.Layer{{Kind: chart.Dots, Class: "c1", X: c["u"], Y: c["v"]}}
	case c["x0"] != nil:
		caption = "lines"
		for i := range c["x0"] {
			plot.Layers = append(plot.Layers, chart.Layer{
				Kind: chart.Line, Class: "c1 band", X: []float64{c["x0"][i], c["x1"][i]}, Y: []float64{c["y0"][i], c["y1"][i]},
			})
		}
	default:
		return "", chart.Drawing{}
	}
	return caption, plot.Draw()
}
