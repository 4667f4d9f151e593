package table

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
)

var (
	esriStart = regexp.MustCompile(`^\s*(?i:ncols[ \t]+\d+\s+nrows|nrows[ \t]+\d+\s+ncols)[ \t]+\d`)
	esriKeys  = strings.Fields("ncols nrows xllcorner yllcorner xllcenter yllcenter cellsize dx dy nodata_value")
)

// parseESRI reads an ESRI ASCII grid: keywords, then the cells row by row from the
// north-west corner, on lines of any length.
func (t *Table) parseESRI(s scanner) error {
	header := map[string]float64{"nodata_value": -9999}
	d := &Column{Name: "d", Number: 3, What: "the cells"}
	for text := range strings.Lines(s.text) {
		s.line++
		words := strings.Fields(text)
		if len(words) == 2 && d.Cells == nil && slices.Contains(esriKeys, strings.ToLower(words[0])) {
			value, err := t.esriNumber(s.line, words[1])
			if err != nil {
				return err
			}
			header[strings.ToLower(words[0])] = value
			continue
		}
		if len(d.Cells)+len(words) > MaxRows {
			return t.lineErrorf(s.line, "the grid passes the limit of %d pixels", MaxRows)
		}
		null := float32(header["nodata_value"])
		for _, word := range words {
			value, err := t.esriNumber(s.line, word)
			if err != nil {
				return err
			}
			if float32(value) == null {
				value = math.NaN()
				d.Masked++
			}
			d.Cells, t.Lines = append(d.Cells, value), append(t.Lines, int32(s.line))
		}
	}
	rows, cols := header["nrows"], header["ncols"]
	if rows*cols != float64(len(d.Cells)) || d.Cells == nil {
		return t.FileErrorf("it has %d cells, but its header gives %g rows of %g", len(d.Cells), rows, cols)
	}
	for k, name := range []string{"x", "y"} {
		step := cmp.Or(header["cellsize"], header["d"+name])
		if !(step > 0) {
			return t.FileErrorf("its header must give a positive cellsize")
		}
		start, centred := header[name+"llcenter"]
		if !centred {
			start = header[name+"llcorner"] + step/2
		}
		axis := &Column{Name: name, Number: k + 1, What: "the header's " + name, Cells: make([]float64, len(d.Cells))}
		for i := range axis.Cells {
			index := i % int(cols)
			if name == "y" {
				index = int(rows) - 1 - i/int(cols)
			}
			axis.Cells[i] = start + float64(index)*step
		}
		t.Axes = append(t.Axes, axis)
	}
	t.Columns, t.Main, t.Gridded = append(slices.Clone(t.Axes), d), d, true
	for _, c := range t.Columns {
		t.Recount(c)
	}
	return nil
}

func (t *Table) esriNumber(line int, word string) (float64, error) {
	if IsMissing(word) {
		return math.NaN(), nil
	}
	n, ok := parseNumber(word)
	if !ok || !float.Finite(n.value) {
		return 0, t.lineErrorf(line, "%s is not a finite number, as a cell of an ESRI grid must be", Quote(word))
	}
	return n.value, nil
}
