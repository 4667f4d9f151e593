// Ring draws the picture of M87 for the manual, from a fit by the study vlbi, and measures its ring.
//
//	go run ./scripts/ring m87/fit.json docs/img/m87.png
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"math"
	"math/cmplx"
	"os"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/text/chart"
)

// The study's grid has side × side pixels of so many µas.
const side, pixel = 64, 2.0

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: ring FIT.json PICTURE.png")
	}
	text, err := os.ReadFile(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	var fit struct {
		Quantities map[string]json.RawMessage
	}
	var sky struct{ Mean, SD []float64 }
	if json.Unmarshal(text, &fit) != nil || json.Unmarshal(fit.Quantities["sky"], &sky) != nil || len(sky.Mean) != side*side {
		log.Fatalf("%s is no fit with a sky of %d × %[2]d pixels", os.Args[1], side)
	}
	diameter, angle := measure(sky.Mean)
	fmt.Printf("a ring of %.1f µas, brightest toward %.0f° east of north\n", diameter, angle)

	const width = 250
	figure := chart.Figure{
		Width: 2 * (width + chart.Gutter),
		Rows:  [][]chart.Chart{{panel("M87: posterior mean", sky.Mean, width), panel("standard deviation", sky.SD, width)}},
		Foot:  []chart.Paragraph{{Text: "Data: the EHT Collaboration (2019), product 2019-D01-01"}},
	}
	if err := figure.Save(os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

// panel puts east on the left, as on the sky.
func panel(caption string, jansky []float64, width float64) chart.Chart {
	const edge = side * pixel / 2
	m := chart.Map{Extent: [4]float64{-edge, edge, -edge, edge}, Columns: side, Colours: chart.Axis{Label: "mJy a pixel"}}
	for row := range slices.Chunk(jansky, side) {
		for _, value := range slices.Backward(row) {
			m.Values = append(m.Values, 1000*value)
		}
	}
	east := chart.Axis{Label: "east (µas)", Shown: func(x float64) float64 { return -x }}
	return chart.Chart{Caption: caption, Width: width, Height: width, X: east, Y: chart.Axis{Label: "north (µas)"}, Map: &m}
}

// measure finds the peak along each ray from a centre, and takes the centre for which their distances vary least.
// It returns twice their mean, and the mean direction with the peaks' brightness as weights.
func measure(sky []float64) (diameter, degrees float64) {
	const rays, reach, nearest, furthest = 36, 6, 3.0, 20.0
	least := math.Inf(1)
	for centre := range 4 * reach * reach {
		x, y := float64(side/2-reach+centre%(2*reach)), float64(side/2-reach+centre/(2*reach))
		var radii []float64
		var direction complex128
		for ray := range rays {
			angle, peak, radius := 2*math.Pi*float64(ray)/rays, 0.0, 0.0
			for r := nearest; r < furthest; r += 0.25 {
				if value := interpolate(sky, x+r*math.Sin(angle), y+r*math.Cos(angle)); value > peak {
					peak, radius = value, r
				}
			}
			radii, direction = append(radii, radius), direction+cmplx.Rect(peak, angle)
		}
		if mean, sd := stat.MeanStdDev(radii, nil); sd/mean < least {
			least, diameter, degrees = sd/mean, 2*pixel*mean, math.Mod(360+cmplx.Phase(direction)*180/math.Pi, 360)
		}
	}
	return diameter, degrees
}

func interpolate(sky []float64, x, y float64) float64 {
	column, right := math.Modf(x)
	row, up := math.Modf(y)
	corner := sky[int(row)*side+int(column):]
	return (1-up)*((1-right)*corner[0]+right*corner[1]) + up*((1-right)*corner[side]+right*corner[side+1])
}
