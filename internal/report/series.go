package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// fixedStyles keeps the built-in estimators alike in every report.
var fixedStyles = catalog.Names()

// A series is how one estimator looks throughout the page. Past chart.Colours
// estimators the colours repeat, with other shapes (parts.html has as many) and dashed lines.
type series struct {
	Name   string
	ID     string // the class that its checkbox hides
	Colour string // the class that colours it
	Class  string // both, for what is drawn beside other estimators
	Marker string
}

func newSeries(estimators []string) map[string]series {
	all := map[string]series{}
	free := 0
	for i, name := range estimators {
		style := slices.Index(fixedStyles, name)
		if style < 0 {
			for free < len(fixedStyles) && slices.Contains(estimators, fixedStyles[free]) {
				free++
			}
			style = free
			free++
		}
		round := style / chart.Colours
		s := series{Name: name, ID: fmt.Sprintf("e%d", i), Marker: fmt.Sprintf("m%d", (style+round)%chart.Colours)}
		s.Colour = chart.Colour(style)
		s.Class = s.ID + " " + s.Colour
		if round > 0 {
			s.Class += " dashed"
		}
		all[name] = s
	}
	return all
}

// A point is one mark of a series, with its whisker.
type point struct {
	x, y, low, high float64
	hollow          bool
	tip             string
}

func (s series) marks(points []point) chart.Layer {
	layer := chart.Layer{Kind: chart.Marks, Class: s.Class, Marker: s.Marker}
	for _, p := range points {
		layer.X, layer.Y = append(layer.X, p.x), append(layer.Y, p.y)
		layer.Low, layer.High = append(layer.Low, p.low), append(layer.High, p.high)
		layer.Hollow, layer.Texts = append(layer.Hollow, p.hollow), append(layer.Texts, display.Line(s.Name+": "+p.tip))
	}
	return layer
}

// joined draws points as marks on a line, from left to right.
func (s series) joined(points []point) []chart.Layer {
	slices.SortFunc(points, func(a, b point) int { return cmp.Compare(a.x, b.x) })
	marks := s.marks(points)
	return []chart.Layer{{Kind: chart.Line, Class: s.Class, X: marks.X, Y: marks.Y}, marks}
}

// curve draws a line that carries its marker once, a given share of the way along.
func (s series) curve(x, y []float64, along float64, hollow bool) []chart.Layer {
	i := int(along * float64(len(x)))
	return []chart.Layer{
		{Kind: chart.Line, Class: s.Class, X: x, Y: y},
		{Kind: chart.Marks, Class: s.Class, Marker: s.Marker, X: x[i : i+1], Y: y[i : i+1], Hollow: []bool{hollow}},
	}
}
