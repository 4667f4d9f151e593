package gridding

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// A WorldAxis gives the coordinate along one axis of an image, to label it by.
type WorldAxis struct {
	// Name is such as RA, GLON or WAVE. Unit may be empty.
	Name, Unit string
	// Start is the coordinate of the middle of the first pixel.
	Start, Step float64
}

// At returns the coordinate at an index, counted from 0.
func (a WorldAxis) At(index float64) float64 { return a.Start + index*a.Step }

// World returns the coordinates of a FITS image: of its columns, then its rows, then its
// layers, without axes of length 1. It returns nil unless each is nearly linear in its index,
// which those of a turned image or of a wide field on the sky are not.
func (p *Places) World() (axes []WorldAxis) {
	h, n := p.Header, len(p.StoredShape)
	for i := 1; i <= n; i++ {
		size := p.StoredShape[n-i]
		if size == 1 {
			continue
		}
		card := func(key string) string { return fmt.Sprint(key, i) }
		step, ok := stepAlong(h, i, n)
		name, projection, _ := strings.Cut(h.Text(card("CTYPE")), "-")
		projection = strings.Trim(projection, "-")
		if !ok || h.Text(card("CRVAL")) == "" || projection == "TAB" || projection == "LOG" || h.Text("DC-FLAG") == "1" {
			return nil
		}
		a := WorldAxis{Name: cmp.Or(name, fmt.Sprint("axis ", i)), Unit: h.Text(card("CUNIT")), Step: step}
		reference := h.Number(card("CRPIX"), 0)
		if projection != "" && (name == "RA" || strings.HasSuffix(name, "LON")) {
			latitude := h.Number(fmt.Sprint("CRVAL", 3-i), 0) * math.Pi / 180
			// Lines of longitude converge by about tan(latitude) times the field's width.
			const mostBend = 0.05
			width := math.Abs(step) * max(math.Abs(reference), math.Abs(float64(size)-reference)) * math.Pi / 180
			if (projection != "CAR" || latitude != 0) && width*(math.Abs(math.Tan(latitude))+width) > mostBend {
				return nil
			}
			a.Step /= math.Cos(latitude)
		}
		if projection != "" && slices.Contains([]string{"RA", "DEC", "GLON", "GLAT", "ELON", "ELAT"}, name) {
			a.Unit = cmp.Or(a.Unit, "deg")
		}
		a.Start = h.Number(card("CRVAL"), 0) + (1-reference)*a.Step
		if math.IsNaN(a.Start) {
			return nil
		}
		axes = append(axes, a)
	}
	return axes
}

// stepAlong returns the step of coordinate i along axis i, unless other axes move it
// too (FITS 4.0 §8.1).
func stepAlong(h arrayfile.Header, i, axes int) (step float64, ok bool) {
	const mostSkew = 0.01
	element := func(matrix string, j int, otherwise float64) float64 {
		return h.Number(fmt.Sprintf("%s%d_%d", matrix, i, j), otherwise)
	}
	matrix, scale, diagonal := "PC", h.Number(fmt.Sprint("CDELT", i), 1), 1.0
	if h.Text("PC1_1") == "" && h.Text("CD1_1")+h.Text("CD1_2") != "" {
		matrix, scale, diagonal = "CD", 1, 0
	}
	diagonal = element(matrix, i, diagonal)
	for j := 1; j <= axes; j++ {
		if j != i && math.Abs(element(matrix, j, 0)) > mostSkew*math.Abs(diagonal) {
			return 0, false
		}
	}
	return scale * diagonal, scale*diagonal != 0 && math.Abs(h.Number("CROTA2", 0))*math.Pi/180 < mostSkew
}
