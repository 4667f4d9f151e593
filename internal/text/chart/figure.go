package chart

import "slices"

// A Figure fills a file of its own.
type Figure struct {
	Width      float64
	Head, Foot []Paragraph
	// Rows hold charts side by side, each between its caption and its key. A row that is too wide wraps.
	Rows [][]Chart
}

// A Paragraph is text whose class may be "strong", "good", "slight", "bad" or that of a colour.
type Paragraph struct{ Class, Text string }

// Gutter is the room between two charts of a row.
const Gutter = 2 * gap

// draw returns the height that the figure took. Its argument gives a canvas with its origin at a point.
func (f Figure) draw(at func(origin point) canvas) (bottom float64) {
	paragraphs := func(list []Paragraph) {
		for _, p := range list {
			bottom += p.draw(at(point{0, bottom}), f.Width) + gap/2
		}
	}
	paragraphs(f.Head)
	for _, row := range f.Rows {
		for len(row) > 0 {
			// The charts of a line start together, under its longest caption.
			var lefts []float64
			left, top := 0.0, bottom
			for k, c := range row {
				if k > 0 && left+c.Width > f.Width {
					break
				}
				top = max(top, bottom+Paragraph{"strong", c.Caption}.draw(at(point{left, bottom}), c.Width))
				lefts = append(lefts, left)
				left += c.Width + Gutter
			}
			for k, left := range lefts {
				end := top + row[k].draw(at(point{left, top}))
				bottom = max(bottom, end+row[k].drawKey(at(point{left, end}))+Gutter)
			}
			row = row[len(lefts):]
		}
	}
	paragraphs(f.Foot)
	return bottom
}

// draw wraps the text at blanks, and returns its height.
func (p Paragraph) draw(out canvas, width float64) (height float64) {
	const mostLines = 6
	for rest := []rune(p.Text); len(rest) > 0; {
		line := fitting(rest, width)
		for k, r := range slices.Backward(line) {
			if r == ' ' && k > 0 && len(line) < len(rest) {
				line = line[:k+1]
				break
			}
		}
		height += lineHeight
		if height == mostLines*lineHeight {
			line = rest
		}
		out.text(p.Class, point{0, height - descent}, 0, shortened(string(line), width))
		rest = rest[len(line):]
	}
	return height
}

// drawKey writes each name after a sample of its layer, and returns their height.
func (c Chart) drawKey(out canvas) (height float64) {
	const sampleWidth = 18
	unit := newScale(Axis{}.spanning([]float64{0, 1}), nil)
	sample := frame{out, unit, unit}
	left := c.Width
	for _, l := range c.Key() {
		name := shortened(l.Name, c.Width-sampleWidth-gap)
		if left+sampleWidth+textWidth(name) > c.Width {
			left = 0
			height += lineHeight
		}
		l.X, l.Y = []float64{0, 1}, []float64{0.5, 0.5}
		l.Low, l.High = []float64{0, 0}, []float64{1, 1}
		if l.Kind != Line && l.Kind != Band {
			l.X = []float64{0.5, 0.5}
		}
		l.Texts, l.Hollow = nil, nil
		sample.x.from, sample.x.to = left, left+sampleWidth
		sample.y.from, sample.y.to = height-descent+1, height-fontSize-1
		sample.layer(l)
		out.text("strong", point{left + sampleWidth + gap, height - descent}, 0, name)
		left += sampleWidth + gap + textWidth(name) + Gutter
	}
	return height
}
