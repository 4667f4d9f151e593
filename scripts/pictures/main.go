// Pictures draws the first scenario of imaging studies, as gibbs-cg fits it, for the manual.
//
//	go run ./scripts/pictures FOLDER STUDY.toml...
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/report"
	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/internal/validate"
)

func main() {
	if len(os.Args) < 3 {
		log.Fatal("usage: pictures FOLDER STUDY.toml...")
	}
	for _, path := range os.Args[2:] {
		if err := save(path, filepath.Join(os.Args[1], strings.TrimSuffix(filepath.Base(path), ".toml")+".png")); err != nil {
			log.Fatal(err)
		}
	}
}

const panelWidth, panelHeight = 175, 155

func save(path, picture string) error {
	study, err := validate.LoadStudy(path)
	if err != nil {
		return err
	}
	replay, err := study.Replay(context.Background(), append(study.Noise, 1)[0], 1, "gibbs-cg")
	if err != nil {
		return err
	}
	k := slices.IndexFunc(replay.Case.Estimates, func(e validate.Estimate) bool { return len(e.Shape) == 2 })
	if k < 0 {
		return fmt.Errorf("%s: the fit gave no map", path)
	}
	field := replay.Case.Estimates[k]
	row := append([]chart.Chart{measured(replay.Design.Columns, replay.Case, field)}, report.FieldMaps(field)...)
	for i := range row {
		row[i].Width, row[i].Height = panelWidth, panelHeight
	}
	return chart.Figure{Width: float64(len(row)) * (panelWidth + chart.Gutter), Rows: [][]chart.Chart{row}}.Save(picture)
}

// measured shows where Fourier samples or lines lie, or else the data.
func measured(design map[string][]float64, c validate.Case, field validate.Estimate) chart.Chart {
	switch {
	case design["u"] != nil:
		samples := chart.Layer{Kind: chart.Dots, Class: "c1", X: design["u"], Y: design["v"]}
		return chart.Chart{Caption: "samples", X: chart.Axis{Label: "u"}, Y: chart.Axis{Label: "v"}, Layers: []chart.Layer{samples}}
	case design["x0"] != nil:
		lines := chart.Layer{Kind: chart.Line, Class: "c1 faint"}
		for i := range design["x0"] {
			lines.X = append(lines.X, design["x0"][i], design["x1"][i], math.NaN())
			lines.Y = append(lines.Y, design["y0"][i], design["y1"][i], math.NaN())
		}
		return chart.Chart{Caption: "lines", X: chart.Axis{Label: "x"}, Y: chart.Axis{Label: "y"}, Layers: []chart.Layer{lines}}
	}
	return report.DataMap(c, field)
}
