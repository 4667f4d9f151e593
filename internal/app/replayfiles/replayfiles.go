// Package replayfiles writes a replayed scenario as files that the fit command reads.
package replayfiles

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/validate"
)

// Scenario writes data.csv, study.toml and truth.csv in dir. It writes nothing
// if one of them is there already with other content.
func Scenario(dir string, study *validate.Study, replay *validate.Replay) error {
	single := new(*study)
	single.Noise, single.Requirements, single.Learn = []float64{replay.Design.Noise}, nil, nil
	var studyText bytes.Buffer
	if err := single.Write(&studyText); err != nil {
		return err
	}
	data, err := dataTable(study, replay)
	if err != nil {
		return err
	}
	files := map[string][]byte{"study.toml": studyText.Bytes(), "data.csv": csvText(data), "truth.csv": csvText(truthTable(replay))}
	names := slices.Sorted(maps.Keys(files))
	for _, name := range names {
		path := filepath.Join(dir, name)
		if old, err := os.ReadFile(path); err == nil && !bytes.Equal(old, files[name]) {
			return fmt.Errorf("%s exists already; export to another folder", path)
		}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	for _, name := range names {
		if err := os.WriteFile(filepath.Join(dir, name), files[name], 0o666); err != nil {
			return err
		}
	}
	return nil
}

// dataTable has a row for each pixel or, where data are not tied to pixels, each datum.
func dataTable(study *validate.Study, replay *validate.Replay) ([][]string, error) {
	data := replay.Scenario.Data
	header, columns := []string{"d"}, [][]float64{data}
	if ability.OutlineOf(study.Model).Complex {
		n := len(data) / 2
		header, columns = []string{"re", "im"}, [][]float64{data[:n], data[n:]}
	}
	rows := len(columns[0])
	if ability.UsesNoise(study.Model) {
		sigma, err := replay.Design.NoiseLevels(rows)
		if err != nil {
			return nil, err
		}
		header, columns = append(header, "sigma"), append(columns, sigma)
	}
	switch design := replay.Design; {
	case ability.OutlineOf(study.Model).Rows: // the positions are the grid's, not the data's
	case len(design.Positions) == rows:
		header, columns = append(header, "x"), append(columns, design.Positions)
	case len(design.Places) == rows:
		for k, name := range []string{"x", "y", "z"}[:len(design.Places[0])] {
			axis := make([]float64, rows)
			for i, place := range design.Places {
				axis[i] = place[k]
			}
			header, columns = append(header, name), append(columns, axis)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(replay.Design.Columns)) {
		if known := replay.Design.Columns[name]; len(known) == rows && !slices.Contains(header, name) {
			header, columns = append(header, name), append(columns, known)
		}
	}
	var labels [][]string
	for _, name := range slices.Sorted(maps.Keys(replay.Design.Labels)) {
		if column := replay.Design.Labels[name]; len(column) == rows && !slices.Contains(header, name) {
			header, labels = append(header, name), append(labels, column)
		}
	}
	table := [][]string{header}
	for i := range rows {
		row := make([]string, len(columns))
		for j, column := range columns {
			row[j] = number(column[i])
		}
		for _, column := range labels {
			row = append(row, column[i])
		}
		table = append(table, row)
	}
	return table, nil
}

func truthTable(replay *validate.Replay) [][]string {
	table := [][]string{{"quantity", "component", "truth"}}
	truth := replay.Scenario.Truth
	for _, q := range replay.Layout {
		for i, x := range truth[:min(q.Size, len(truth))] {
			if !q.Unreported {
				table = append(table, []string{q.Name, strconv.Itoa(i), number(x)})
			}
		}
		truth = truth[min(q.Size, len(truth)):]
	}
	return table
}

// number writes x so that it reads back exactly.
func number(x float64) string {
	if math.IsNaN(x) {
		return "NA"
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

func csvText(table [][]string) []byte {
	var text bytes.Buffer
	csv.NewWriter(&text).WriteAll(table) // a buffer cannot fail
	return text.Bytes()
}
