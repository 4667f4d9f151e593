package chart

import (
	"math"
	"slices"
)

// A Kind says how a layer is drawn, and is also its class.
type Kind string

// The kinds of layer.
const (
	Line   Kind = "line"    // joins the points X, Y
	Band   Kind = "band"    // fills from Low to High along X
	Dots   Kind = "dots"    // a cloud of points
	Rings  Kind = "rings"   // a circle around each point, to single it out
	Marks  Kind = "marks"   // Marker at each point, with whiskers from Low to High if set
	Bars   Kind = "whisker" // a stroke from Low to High at each X
	Rule   Kind = "rule"    // a line across the chart at each Y
	Labels Kind = "labels"  // one of Texts above each point
)

// A Layer is one series. Layers are drawn in order. A value that is not finite, or
// not positive on a log axis, leaves a gap.
type Layer struct {
	Kind  Kind
	Class string
	// Name puts the layer in the chart's key, even if it has no points.
	Name            string
	X, Y, Low, High []float64
	// Texts are what Labels write, and the tooltips of Marks.
	Texts []string
	// For Marks: the id of a shape that the page defines, and optionally whether
	// each is hollow. In a file they are plain dots.
	Marker string
	Hollow []bool
}

type mark struct {
	point
	text   string
	hollow bool
}

func (f frame) layer(l Layer) {
	var strokes [][]point
	switch l.Kind {
	case Rule:
		for _, y := range l.Y {
			strokes = append(strokes, []point{{f.x.from, f.y.position(y)}, {f.x.to, f.y.position(y)}})
		}
	case Line:
		strokes = f.runs(l.X, l.Y, l.Y)
	case Dots:
		strokes = slices.Collect(slices.Chunk(slices.Concat(f.runs(l.X, l.Y, l.Y)...), 1))
	case Rings:
		for _, centre := range slices.Concat(f.runs(l.X, l.Y, l.Y)...) {
			strokes = append(strokes, ring(centre))
		}
	case Band:
		strokes = f.runs(l.X, l.High, l.Low)
		for k, back := range f.runs(l.X, l.Low, l.High) {
			slices.Reverse(back)
			strokes[k] = append(strokes[k], back...)
		}
	case Bars:
		tops := slices.Concat(f.runs(l.X, l.High, l.Low)...)
		for k, bottom := range slices.Concat(f.runs(l.X, l.Low, l.High)...) {
			strokes = append(strokes, []point{bottom, tops[k]})
		}
	case Marks:
		f.layer(Layer{Kind: Bars, Class: l.Class, X: l.X, Low: l.Low, High: l.High})
		f.marks(l.Class, l.Marker, f.marksOf(l))
	case Labels:
		for _, m := range f.marksOf(l) {
			f.text("mid "+l.Class, point{m.x, m.y - gap}, 0, m.text)
		}
	}
	f.path(string(l.Kind)+" "+l.Class, strokes)
}

func ring(centre point) (stroke []point) {
	const radius, sides = 6, 16
	for k := range sides + 1 {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / sides)
		stroke = append(stroke, point{centre.x + radius*cos, centre.y + radius*sin})
	}
	return stroke
}

// runs places the points x, y, and breaks them where one, or its partner, cannot be shown.
func (f frame) runs(x, y, partner []float64) (runs [][]point) {
	var run []point
	for i := range y {
		if f.x.shows(x[i]) && f.y.shows(y[i]) && f.y.shows(partner[i]) {
			run = append(run, f.place(x[i], y[i]))
		} else if run != nil {
			runs = append(runs, run)
			run = nil
		}
	}
	if run != nil {
		runs = append(runs, run)
	}
	return runs
}

func (f frame) marksOf(l Layer) (marks []mark) {
	for i, x := range l.X {
		if !f.x.shows(x) || !f.y.shows(l.Y[i]) {
			continue
		}
		m := mark{point: f.place(x, l.Y[i]), hollow: l.Hollow != nil && l.Hollow[i]}
		if l.Texts != nil {
			m.text = l.Texts[i]
		}
		marks = append(marks, m)
	}
	return marks
}

func (f frame) place(x, y float64) point { return point{f.x.position(x), f.y.position(y)} }
