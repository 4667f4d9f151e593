package fitreport

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/app/outfolder"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// A series is an estimate that is not a scalar.
type series struct{ fit.Estimate }

// dataFiles returns the tables and arrays of a fit.
func dataFiles(o *fit.Outcome) (files []outfolder.File) {
	taken := map[string]bool{}
	add := func(stem, extension string, write func(io.Writer) error) {
		// Some file systems cannot tell the fields a and A apart.
		for taken[strings.ToLower(stem+extension)] {
			stem += "_"
		}
		taken[strings.ToLower(stem+extension)] = true
		files = append(files, outfolder.File{Name: stem + extension, Write: write})
	}
	for _, e := range o.Estimates {
		s := series{e}
		if !e.Scalar {
			add(e.Name, ".csv", func(w io.Writer) error { return writeCSV(w, e.Size, s.columns(o)) })
			add(e.Name, ".npy", s.writeNPY)
		}
		if p := e.Places; p != nil && (p.Shape != nil || p.Header != nil) {
			add(e.Name, ".fits", s.writeFITS)
		} else if p != nil && p.IsHealpix() {
			add(e.Name, ".fits", func(w io.Writer) error { return s.writeHealpix(w, o) })
		}
		if e.Draws != nil {
			add(e.Name+"-draws", ".npy", s.writeDraws)
		}
	}
	if len(o.Estimates) > 0 && o.Estimates[0].Draws != nil {
		add("draws", ".npz", func(w io.Writer) error { return writeAllDraws(w, o) })
	}
	for _, e := range o.Predicted {
		add(e.Name+"-predicted", ".csv", func(w io.Writer) error { return writeCSV(w, e.Size, series{e}.columns(o)) })
	}
	if c := o.Common; c != nil {
		columns := append(placeColumns(&o.Data.Places), numbers("d", c.Values, false), besideData("sigma", c.Sigma, c.Values), texts("label", o.Labels),
			besideData("sigma_calibration", c.Calibration, c.Values), besideData("sigma_total", c.Total(), c.Values))
		add("intercalibrated", ".csv", func(w io.Writer) error { return writeCSV(w, o.Data.Pixels, columns) })
	}
	return files
}

// A column has a name of the program's own, and appends the cell of a row.
type column struct {
	name string
	cell func(line []byte, row int) []byte
}

func numbers(name string, values []float64, single bool) column {
	return column{name, func(line []byte, i int) []byte { return appendNumber(line, values[i], single) }}
}

// besideData leaves empty the cells of rows without a datum, and all if values is nil.
func besideData(name string, values, data []float64) column {
	return column{name, func(line []byte, i int) []byte {
		if values == nil || math.IsNaN(data[i]) {
			return line
		}
		// A noise level from 32 bits has no more figures than that.
		return appendNumber(line, values[i], name == "sigma")
	}}
}

// texts puts an apostrophe before a cell that a spreadsheet would run as a formula.
func texts(name string, cells []string) column {
	quoted := map[string]string{}
	return column{name, func(line []byte, i int) []byte {
		if cell := cells[i]; quoted[cell] == "" {
			if _, err := strconv.ParseFloat(cell, 64); err != nil && strings.IndexAny(cell, "=+-@\t\r") == 0 {
				cell = "'" + cell
			}
			var text strings.Builder
			csv.NewWriter(&text).WriteAll([][]string{{cell}})
			quoted[cells[i]] = strings.TrimSuffix(text.String(), "\n")
		}
		return append(line, quoted[cells[i]]...)
	}}
}

func placeColumns(p *gridding.Places) (columns []column) {
	if p == nil || len(p.Axes()) == 0 {
		return []column{{"index", func(line []byte, i int) []byte { return strconv.AppendInt(line, int64(i), 10) }}}
	}
	for k, axis := range p.Axes() {
		columns = append(columns, column{"xyz"[k : k+1], func(line []byte, i int) []byte {
			if axis.Dates {
				return append(line, table.FormatDate(axis.Typed(i))...)
			}
			return appendNumber(line, axis.Typed(i), false)
		}})
	}
	return columns
}

var summaryNames = []string{"mean", "sd", "low95", "low68", "high68", "high95"}

// summary returns entry k of summaryNames for component i.
func (s series) summary(k, i int) float64 {
	if k < 2 {
		return [][]float64{s.Mean, s.SD}[k][i]
	}
	return s.Band(i)[k-2]
}

func (s series) columns(o *fit.Outcome) []column {
	columns := placeColumns(s.Places)
	if c, ok := o.Catalogue(s.Name); ok {
		columns = positionColumns(c)
	} else if s.Labels != nil {
		columns = []column{texts("label", s.Labels)}
	}
	var data []float64
	if s.Datum >= 0 {
		data = o.Data.Values[s.Datum:]
		columns = append(columns, numbers("d", data, o.Data.Single))
		if o.Sigma != nil {
			columns = append(columns, besideData("sigma", o.Sigma[s.Datum:], data))
		}
	}
	for k, name := range summaryNames {
		columns = append(columns, column{name, func(line []byte, i int) []byte { return appendNumber(line, s.summary(k, i), false) }})
	}
	if s.Datum >= 0 && o.Residuals != nil {
		columns = append(columns, besideData("residual", o.Residuals[s.Datum:], data))
	}
	if s.Datum >= 0 && o.Labels != nil {
		columns = append(columns, texts("label", o.Labels))
	}
	if further, start := s.newData(o); further != nil {
		columns = append(columns, numbers("new_sd", further.SD[start:], false))
		for k, name := range summaryNames[2:] {
			columns = append(columns, column{"new_" + name, func(line []byte, i int) []byte { return appendNumber(line, further.Bands[start+i][k], false) }})
		}
	}
	return columns
}

// newData describes further data where the series is a response, from start on. Elsewhere it is nil.
func (s series) newData(o *fit.Outcome) (further *fit.NewData, start int) {
	switch {
	case s.Datum >= 0:
		return o.NewData, s.Datum
	case s.Name == "response" && len(o.Predicted) > 0 && s.Places == o.Predicted[0].Places:
		return o.PredictedData, 0
	}
	return nil, 0
}

func writeCSV(w io.Writer, rows int, columns []column) error {
	var line []byte
	for i := -1; i < rows; i++ {
		line = line[:0]
		for _, c := range columns {
			if i < 0 {
				line = append(line, c.name...)
			} else {
				line = c.cell(line, i)
			}
			line = append(line, ',')
		}
		line[len(line)-1] = '\n'
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

// appendNumber writes the shortest spelling that reads back, in 32 bits if the
// number may be and is of that kind. One that is not finite is an empty cell.
func appendNumber(line []byte, v float64, maybeSingle bool) []byte {
	bits, format := 64, byte('g')
	if maybeSingle && float64(float32(v)) == v {
		bits = 32
	}
	if size := math.Abs(v); size >= 1 && size < 1e15 {
		format = 'f'
	}
	if !float.Finite(v) {
		return line
	}
	return strconv.AppendFloat(line, v+0, format, -1, bits)
}

// writeNPY writes one row a component, with the columns of summaryNames.
func (s series) writeNPY(w io.Writer) error {
	table := make([]float64, s.Size*len(summaryNames))
	for at := range table {
		table[at] = s.summary(at%len(summaryNames), at/len(summaryNames))
	}
	return arrayfile.WriteNPY(w, table, s.Size, len(summaryNames))
}

// writeFITS writes an image for each of summaryNames, with the input's coordinates.
func (s series) writeFITS(w io.Writer) error {
	p := s.Places
	shape, header := p.StoredShape, p.Header.Coordinates()
	if unit := p.Header.Text("BUNIT"); unit != "" && s.Datum >= 0 {
		header = header.With("BUNIT", unit)
	}
	if p.Header == nil {
		shape = p.Shape
		stride := 1
		for k, axis := range p.Axes() {
			n, length, step := strconv.Itoa(k+1), shape[len(shape)-1-k], 1.0
			if length > 1 {
				step = (axis.Values[stride*(length-1)] - axis.Values[0]) / float64(length-1)
			}
			header = header.With("CTYPE"+n, "LINEAR").With("CNAME"+n, axis.Name).With("CRPIX"+n, 1.0).With("CRVAL"+n, axis.Values[0]).With("CDELT"+n, step)
			stride *= length
		}
	}
	var images []arrayfile.Image
	for k, name := range summaryNames {
		images = append(images, arrayfile.Image{Name: strings.ToUpper(name), Shape: shape, Header: slices.Clip(header), At: func(i int) float64 { return s.summary(k, i) }})
	}
	return arrayfile.WriteFITS(w, images...)
}
