package external

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// numbers are an array of a request. They go as nested lists, or as the path of an
// NPY file once they have been saved.
type numbers struct {
	ability.Array
	path string
}

func list(values []float64) *numbers {
	if len(values) == 0 {
		return nil
	}
	return &numbers{Array: ability.Array{Shape: []int{len(values)}, Values: values}}
}

// eachOrAll returns a list if there is one, and else the number that holds for all components.
func eachOrAll(each []float64, all float64) *numbers {
	return cmp.Or(list(each), &numbers{Array: ability.Array{Values: []float64{all}}})
}

func matrix(m mat.Matrix) *numbers {
	raw := mat.DenseCopyOf(m).RawMatrix()
	return &numbers{Array: ability.Array{Shape: []int{raw.Rows, raw.Cols}, Values: raw.Data}}
}

func (n *numbers) MarshalJSON() ([]byte, error) {
	if n.path != "" {
		return json.Marshal(n.path)
	}
	return appendNested(nil, n.Shape, n.Values), nil
}

// appendNested writes null for NaN.
func appendNested(text []byte, shape []int, values []float64) []byte {
	if len(shape) == 0 {
		if math.IsNaN(values[0]) {
			return append(text, "null"...)
		}
		number, _ := json.Marshal(values[0]) // an infinity leaves a gap, which the caller refuses
		return append(text, number...)
	}
	text = append(text, '[')
	for k := range shape[0] {
		if k > 0 {
			text = append(text, ',')
		}
		size := len(values) / shape[0]
		text = appendNested(text, shape[1:], values[k*size:][:size])
	}
	return append(text, ']')
}

// A folder is where one fitter's arrays lie. The empty one saves nothing.
type folder string

func (f folder) save(name string, n *numbers) (*numbers, error) {
	if f == "" || n == nil {
		return n, nil
	}
	n.path = filepath.Join(string(f), name+".npy")
	file, err := os.Create(n.path)
	if err != nil {
		return nil, err
	}
	return n, errors.Join(arrayfile.WriteNPY(file, n.Values, n.Shape...), file.Close())
}

// readArray returns an array of an answer: lists of numbers, or the path of a file, which
// counts from dir.
func readArray(text json.RawMessage, dir string) (arrayfile.Array, error) {
	var path string
	if json.Unmarshal(text, &path) != nil || !strings.HasSuffix(path, ".npy") {
		return parseArray(text)
	}
	if !filepath.IsAbs(path) {
		path = filepath.Join(dir, path)
	}
	a, err := arrayfile.Read(path)
	if err != nil {
		return a, fmt.Errorf("cannot be read: %w", err)
	}
	if k := slices.IndexFunc(a.Values, func(x float64) bool { return !float.Finite(x) }); k >= 0 {
		return a, fmt.Errorf("has %g in %s, where a finite number belongs", a.Values[k], path)
	}
	return a, nil
}
