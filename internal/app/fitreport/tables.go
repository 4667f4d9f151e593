package fitreport

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// A series is an estimate that is not a scalar.
type series struct{ fit.Estimate }

// seriesFiles returns a table and an array for each series, and their plot.
func seriesFiles(o *fit.Outcome) (files []file) {
	var all []series
	taken := map[string]bool{}
	for _, q := range o.Layout {
		if q.Scalar {
			continue
		}
		// Some file systems cannot tell the fields a and A apart.
		stem := q.Name
		for taken[strings.ToLower(stem)] {
			stem += "_"
		}
		taken[strings.ToLower(stem)] = true
		if e, ok := o.Find(q.Name); ok {
			s := series{e}
			files = append(files, file{stem + ".csv", func(w io.Writer) error { return s.writeCSV(w, o) }}, file{stem + ".npy", s.writeNPY})
			all = append(all, s)
		}
	}
	if len(all) > 0 {
		files = append(files, file{"fit.png", func(w io.Writer) error { return writePlot(w, o, all) }})
	}
	return files
}

var summaryNames = []string{"mean", "sd", "low95", "low68", "high68", "high95"}

func (s series) summary(i int) [6]float64 {
	b := s.Band(i)
	return [6]float64{s.Mean[i], s.SD[i], b[0], b[1], b[2], b[3]}
}

// writeCSV names its columns itself, so that no text of the user's can become a
// spreadsheet formula. A number that is not finite is an empty cell.
func (s series) writeCSV(w io.Writer, o *fit.Outcome) error {
	header, axes := []string{"index"}, []gridding.Axis(nil)
	if d := o.Data; s.Placed && len(d.Y.Values) > 0 {
		header, axes = []string{"x", "y"}, []gridding.Axis{d.X, d.Y}
	} else if s.Placed && len(d.X.Values) > 0 {
		header, axes = []string{"x"}, []gridding.Axis{d.X}
	}
	var data [][]float64
	if s.Datum >= 0 {
		header, data = append(header, "d"), append(data, o.Data.Values[s.Datum:])
		if o.Sigma != nil {
			header, data = append(header, "sigma"), append(data, o.Sigma[s.Datum:])
		}
	}
	if _, err := fmt.Fprintln(w, strings.Join(append(header, summaryNames...), ",")); err != nil {
		return err
	}
	var line []byte
	for i := range s.Size {
		line = line[:0]
		if axes == nil {
			line = appendCell(line, float64(i))
		}
		for _, axis := range axes {
			if axis.Dates {
				line = append(append(line, table.FormatDate(axis.Values[i])...), ',')
			} else {
				line = appendCell(line, axis.Values[i])
			}
		}
		for _, column := range data {
			line = appendCell(line, column[i])
		}
		for _, v := range s.summary(i) {
			line = appendCell(line, v)
		}
		line[len(line)-1] = '\n'
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return nil
}

func appendCell(line []byte, v float64) []byte {
	if whole := int64(v); float64(whole) == v && -1e15 < v && v < 1e15 {
		line = strconv.AppendInt(line, whole, 10)
	} else if float.Finite(v) {
		line = strconv.AppendFloat(line, v, 'g', -1, 64)
	}
	return append(line, ',')
}

// writeNPY writes one row a component, with the columns of summaryNames.
func (s series) writeNPY(w io.Writer) error {
	table := make([]float64, 0, s.Size*len(summaryNames))
	for i := range s.Size {
		row := s.summary(i)
		table = append(table, row[:]...)
	}
	return arrayfile.WriteNPY(w, table, s.Size, len(summaryNames))
}
