package expect

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/iftcheck/iftcheck/internal/symbolic/expectation"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// maxPointBytes leaves room for the largest covariance, printed in full.
const maxPointBytes = 16 << 20

const pointExample = `{"variables": ["r", "a"], "mean": [0, 0], "covariance": [[1, 0], [0, 1]]}`

var (
	requiredKeys = []string{"variables", "mean", "covariance"}
	pointKeys    = append(slices.Clip(requiredKeys), "mean_imag")
)

// A Point is the content of a point file.
type Point struct {
	*expectation.Point
	// File names it in errors.
	File string
	// Complex is set by the key mean_imag.
	Complex bool
}

// ReadPoint reads a point file, in UTF-8 or, with a byte-order mark, UTF-16.
func ReadPoint(name string, r io.Reader) (*Point, error) {
	text, err := io.ReadAll(io.LimitReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)), maxPointBytes+1))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if len(text) > maxPointBytes {
		return nil, fmt.Errorf("%s: a point file may have at most %d MB", name, maxPointBytes>>20)
	}
	f := pointFile{name: name, text: text, entries: map[string]entry{}}
	if err := f.split(); err != nil {
		return nil, err
	}
	return f.point()
}

type pointFile struct {
	name    string
	text    []byte
	entries map[string]entry
}

type entry struct {
	offset int64
	value  json.RawMessage
}

func (f *pointFile) fault(offset int64, format string, args ...any) error {
	line := 1 + bytes.Count(f.text[:offset], []byte("\n"))
	return fmt.Errorf("%s:%d: %w", f.name, line, fmt.Errorf(format, args...))
}

// split finds the keys. Decoding into a struct would lose their lines, and
// would let a key that is given twice pass.
func (f *pointFile) split() error {
	if !bytes.HasPrefix(bytes.TrimSpace(f.text), []byte("{")) {
		return f.fault(0, "a point file is one JSON object, such as %s", pointExample)
	}
	if bad, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(f.text, new(json.RawMessage))); ok {
		at := max(0, bad.Offset-1)
		if rest := f.text[at:]; bytes.HasPrefix(rest, []byte("NaN")) || bytes.HasPrefix(rest, []byte("Inf")) {
			return f.fault(at, "every number must be finite, not NaN or Infinity")
		}
		return f.fault(at, "this is not JSON: %w", bad)
	}
	decoder := json.NewDecoder(bytes.NewReader(f.text))
	if _, err := decoder.Token(); err != nil {
		return f.fault(0, "%w", err)
	}
	for decoder.More() {
		token, err := decoder.Token()
		e := entry{offset: decoder.InputOffset()}
		if err := errors.Join(err, decoder.Decode(&e.value)); err != nil {
			return f.fault(e.offset, "%w", err)
		}
		key := strings.ToLower(token.(string))
		if !slices.Contains(pointKeys, key) {
			return f.fault(e.offset, "%w", spelling.Unknown("key", token.(string), pointKeys))
		}
		if _, twice := f.entries[key]; twice {
			return f.fault(e.offset, "the key %q is given twice", key)
		}
		f.entries[key] = e
	}
	for _, key := range requiredKeys {
		if _, ok := f.entries[key]; !ok {
			return fmt.Errorf("%s: the key %q is missing; a point looks like %s", f.name, key, pointExample)
		}
	}
	return nil
}

func (f *pointFile) point() (*Point, error) {
	names, err := f.variables()
	if err != nil {
		return nil, err
	}
	re, err := f.numbers("mean", `"mean"`, f.entries["mean"].value, len(names))
	if err != nil {
		return nil, err
	}
	im := make([]float64, len(names))
	e, isComplex := f.entries["mean_imag"]
	isComplex = isComplex && string(e.value) != "null"
	if isComplex {
		im, err = f.numbers("mean_imag", `"mean_imag"`, e.value, len(names))
		if err != nil {
			return nil, err
		}
	}
	mean := make([]complex128, len(names))
	for i := range mean {
		mean[i] = complex(re[i], im[i])
	}
	cov, err := f.covariance(len(names))
	if err != nil {
		return nil, err
	}
	p, err := expectation.NewPoint(names, mean, cov)
	if err != nil {
		return nil, f.fault(f.entries["covariance"].offset, "%w", err)
	}
	return &Point{p, f.name, isComplex}, nil
}

func (f *pointFile) variables() ([]string, error) {
	e := f.entries["variables"]
	var names []string
	if json.Unmarshal(e.value, &names) != nil {
		return nil, f.fault(e.offset, `"variables" must be a list of names, such as ["r", "a"]`)
	}
	if len(names) > expectation.MaxVariables {
		return nil, f.fault(e.offset, "there are %d variables; the limit is %d", len(names), expectation.MaxVariables)
	}
	for i, name := range names {
		if !syntax.IsName(name) {
			return nil, f.fault(e.offset, "%q cannot name a variable: a name starts with a letter, and is not i, pi or a function", name)
		}
		if slices.Contains(names[:i], name) {
			return nil, f.fault(e.offset, "the variable %q is listed twice", name)
		}
	}
	return names, nil
}

func (f *pointFile) covariance(n int) ([][]float64, error) {
	e := f.entries["covariance"]
	var rows []json.RawMessage
	if json.Unmarshal(e.value, &rows) != nil || len(rows) != n {
		return nil, f.fault(e.offset, `"covariance" must be a list with a row for each variable: %d × %[1]d`, n)
	}
	cov := make([][]float64, n)
	for i, row := range rows {
		var err error
		cov[i], err = f.numbers("covariance", fmt.Sprintf(`row %d of "covariance"`, i+1), row, n)
		if err != nil {
			return nil, err
		}
	}
	return cov, nil
}

// numbers reads a list of n numbers that stands under a key.
func (f *pointFile) numbers(key, what string, value json.RawMessage, n int) ([]float64, error) {
	offset := f.entries[key].offset
	var list []*float64 // a null would leave a float64 at 0
	if json.Unmarshal(value, &list) != nil || slices.Contains(list, nil) {
		return nil, f.fault(offset, "%s must be a list of finite numbers, without quotes", what)
	}
	if len(list) != n {
		return nil, f.fault(offset, "%s has length %d, but \"variables\" has length %d", what, len(list), n)
	}
	numbers := make([]float64, n)
	for i, x := range list {
		numbers[i] = *x
	}
	return numbers, nil
}
