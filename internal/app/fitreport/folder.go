package fitreport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/system/atomicfile"
	"github.com/iftcheck/iftcheck/internal/text/npyfile"
)

// A series is an estimate that is not a scalar.
type series struct{ fit.Estimate }

type file struct {
	name string
	// write is nil if the fit has nothing for this file. That of an earlier fit is
	// then removed, or it would pass for a result of this one.
	write func(io.Writer) error
}

// Save writes a fit that has bands to dir, which it creates if need be, and returns
// the names of the files. Each is replaced whole or not at all, and none is written
// if one would replace an input, or anything but the output of an earlier fit.
func Save(ctx context.Context, dir string, o *fit.Outcome, inputs []fs.FileInfo) (names []string, err error) {
	files := []file{
		{"fit.json", func(w io.Writer) error { return JSON(w, o, nil) }},
		{"fit.toml", o.Study.Write},
	}
	files = append(files, seriesFiles(o)...)
	_, err = os.Stat(filepath.Join(dir, files[0].name))
	earlierFit := err == nil
	for _, f := range files {
		if err := checkReplaceable(filepath.Join(dir, f.name), inputs, earlierFit); err != nil {
			return nil, err
		}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	for _, f := range files {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		path := filepath.Join(dir, f.name)
		if f.write == nil {
			if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return nil, err
			}
			continue
		}
		if err := atomicfile.Write(path, f.write); err != nil {
			return nil, err
		}
		names = append(names, f.name)
	}
	return names, nil
}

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
		table, array := file{name: stem + ".csv"}, file{name: stem + ".npy"}
		if e, ok := o.Find(q.Name); ok {
			s := series{e}
			table.write, array.write = func(w io.Writer) error { return s.writeCSV(w, o) }, s.writeNPY
			all = append(all, s)
		}
		files = append(files, table, array)
	}
	plot := file{name: "fit.png"}
	if len(all) > 0 {
		plot.write = func(w io.Writer) error { return writePlot(w, o, all) }
	}
	return append(files, plot)
}

func checkReplaceable(path string, inputs []fs.FileInfo, earlierFit bool) error {
	existing, err := os.Stat(path)
	switch {
	case err != nil:
	case slices.ContainsFunc(inputs, func(input fs.FileInfo) bool { return os.SameFile(existing, input) }):
		return fmt.Errorf("--out would overwrite the input %s; choose another folder", path)
	case !earlierFit:
		return fmt.Errorf("--out would overwrite %s, which no earlier fit wrote; choose another folder", path)
	}
	return nil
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
	return npyfile.Write(w, table, s.Size, len(summaryNames))
}
