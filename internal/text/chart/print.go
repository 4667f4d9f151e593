package chart

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/image/draw"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A Format is that of a file, named by its extension.
type Format string

// The formats. SVG keeps text as text; the others have its outlines.
const (
	SVG Format = ".svg"
	PDF Format = ".pdf"
	PNG Format = ".png"
)

const (
	paperMargin = 16
	// A PNG has at least leastPixels across, and leastDPI if that gives more.
	leastPixels, leastDPI = 1400, 108
)

// svgMender names fonts for machines that lack ours, and the type that vgsvg's images really have.
var svgMender = strings.NewReplacer(`"font-family:Liberation Sans;`, `"font-family:Liberation Sans,Arial,sans-serif;`, `"data:image/jpg;`, `"data:image/png;`)

// Save writes the figure in the format of the path's extension.
func (f Figure) Save(path string) error {
	var file bytes.Buffer
	if err := f.Write(&file, Format(strings.ToLower(filepath.Ext(path)))); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return os.WriteFile(path, file.Bytes(), 0o666)
}

// Write draws the figure on white paper.
func (f Figure) Write(w io.Writer, format Format) error {
	_, bottom := f.rehearse()
	width, height := vg.Length(f.Width+2*paperMargin), vg.Length(bottom+2*paperMargin)
	var paper vg.CanvasWriterTo
	switch format {
	case SVG:
		paper = vgsvg.New(width, height)
		paper.SetColor(color.White)
		paper.Fill(vg.Rectangle{Max: vg.Point{X: width, Y: height}}.Path())
	case PDF:
		paper = vgpdf.New(width, height)
	case PNG:
		dpi := max(leastDPI, int(leastPixels*vg.Inch/width))
		paper = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))}
	default:
		return fmt.Errorf("the name of a figure must end in %s, %s or %s", PDF, SVG, PNG)
	}
	f.draw(func(origin point) canvas {
		return printer{paper, format, point{paperMargin + origin.x, paperMargin + bottom - origin.y}}
	})
	var file bytes.Buffer
	if _, err := paper.WriteTo(&file); err != nil {
		return err
	}
	content := file.String()
	if format == SVG {
		content = svgMender.Replace(content)
	}
	_, err := io.WriteString(w, content)
	return err
}

// rehearse draws the figure as markup, to learn its texts and its height.
func (f Figure) rehearse() (text string, height float64) {
	var m markup
	height = f.draw(func(point) canvas { return &m })
	return m.String(), height
}

// A printer is the canvas of a file. Its origin is measured as vg does, upwards.
type printer struct {
	paper  vg.Canvas
	format Format
	origin point
}

func (p printer) place(q point) vg.Point {
	return vg.Point{X: vg.Length(p.origin.x + q.x), Y: vg.Length(p.origin.y - q.y)}
}

func (p printer) takePen(class string) pen {
	pen := penOf(class)
	if p.format == PDF {
		p.paper.SetColor(color.RGBA(pen.colour)) // vgpdf reads colours as not multiplied by their opacity
	} else {
		p.paper.SetColor(pen.colour)
	}
	p.paper.SetLineWidth(vg.Length(pen.width))
	p.paper.SetLineDash(pen.dashes, 0)
	return pen
}

func (p printer) path(class string, strokes [][]point) {
	// The rasteriser takes quadratic time in the crossings of a row of pixels.
	const longestStroke = 32
	pen := p.takePen(class)
	for _, stroke := range strokes {
		var path vg.Path
		for _, q := range stroke {
			path.Line(p.place(q))
		}
		path[0].Type = vg.MoveComp
		switch {
		case pen.dots:
			centre, radius := path[0].Pos, vg.Length(pen.width/2)
			path[0].Pos.X += radius
			path.Arc(centre, radius, 0, 2*math.Pi)
			p.paper.Fill(path)
		case pen.width == 0:
			p.paper.Fill(path)
		default:
			for start := 0; start < len(path)-1; start += longestStroke {
				piece := slices.Clone(path[start:min(start+longestStroke+1, len(path))])
				piece[0].Type = vg.MoveComp
				p.paper.Stroke(piece)
			}
		}
	}
}

func (p printer) text(class string, at point, degrees float64, text string) {
	if text == "" {
		return
	}
	pen := p.takePen(class)
	letters, width := outlines(text)
	p.paper.Push()
	defer p.paper.Pop()
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	p.paper.Translate(p.place(point{at.x - pen.anchor*width*cos, at.y + pen.anchor*width*sin}))
	if degrees != 0 {
		p.paper.Rotate(degrees * math.Pi / 180)
	}
	if p.format == SVG {
		p.paper.FillString(typeface(), vg.Point{}, text)
	} else {
		p.paper.Fill(letters)
	}
}

// raster repeats the pixels, so that they stay sharp when a viewer rescales them.
func (p printer) raster(pixels image.Image, at, size point) {
	large := image.NewRGBA(image.Rect(0, 0, int(2*size.x)+1, int(2*size.y)+1))
	draw.Draw(large, large.Bounds(), image.White, image.Point{}, draw.Src)
	draw.NearestNeighbor.Scale(large, large.Bounds(), pixels, pixels.Bounds(), draw.Over, nil)
	p.takePen("") // in a PDF, an image has the opacity of the pen
	box := vg.Rectangle{Min: p.place(point{at.x, at.y + size.y}), Max: p.place(point{at.x + size.x, at.y})}
	p.paper.Push()
	defer p.paper.Pop()
	if p.format == PDF {
		// vgpdf mirrors its page to make y run upwards, and the images with it.
		p.paper.Translate(vg.Point{Y: box.Min.Y + box.Max.Y})
		p.paper.Scale(1, -1)
	}
	p.paper.DrawImage(box, large)
}

func (p printer) marks(class, _ string, marks []mark) {
	for _, m := range marks {
		p.path("dots few "+class, [][]point{{m.point}})
	}
}
