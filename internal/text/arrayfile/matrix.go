package arrayfile

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// parseMatrix reads rows of numbers as numpy.savetxt and spreadsheets write them.
// It guesses nothing: a header or a ragged row is an error.
func parseMatrix(content string) (Array, error) {
	text, err := Text(content)
	if err != nil {
		return Array{}, err
	}
	a := Array{Shape: []int{0, 0}}
	for k, line := range strings.Split(text, "\n") {
		if at := strings.IndexAny(line, "#%"); at >= 0 {
			line = line[:at]
		}
		cells := matrixCells(line)
		if len(cells) == 0 {
			continue
		}
		if a.Shape[0] > 0 && len(cells) != a.Shape[1] {
			return Array{}, fmt.Errorf("line %d: it has %d numbers, but the rows above have %d", k+1, len(cells), a.Shape[1])
		}
		for _, cell := range cells {
			v, err := strconv.ParseFloat(strings.Trim(cell, " \t\""), 64)
			if err != nil {
				return Array{}, fmt.Errorf("line %d: %.40q is not a number; a matrix has no header, and comments start with #", k+1, cell)
			}
			a.Values = append(a.Values, v)
		}
		a.Shape[0], a.Shape[1] = a.Shape[0]+1, len(cells)
		if err := checkCells(a.Shape, 1); err != nil {
			return Array{}, err
		}
	}
	if len(a.Values) == 0 {
		return Array{}, errors.New("it is empty")
	}
	return a, nil
}

// matrixCells splits a line. Beside semicolons or tabs, a comma is the decimal mark.
func matrixCells(line string) []string {
	line = strings.Trim(strings.TrimRight(line, " \t,;"), " \t")
	switch {
	case strings.Contains(line, ";"):
		return strings.Split(strings.ReplaceAll(line, ",", "."), ";")
	case strings.Contains(line, "\t") && !strings.Contains(line, ",\t"):
		return strings.Fields(strings.ReplaceAll(line, ",", "."))
	case strings.Contains(line, ","):
		return strings.Split(line, ",")
	}
	return strings.Fields(line)
}
