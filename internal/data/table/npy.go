package table

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// MostVariables is x, y, data and sigma. An array with so few rows, and more
// columns, holds a variable in each row; one that is larger both ways is a map.
const MostVariables = 4

var (
	npyType  = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)([biufc])(\d+)['"]`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
)

// An npyArray is a matrix of raw numbers.
type npyArray struct {
	data       string
	rows, cols int
	fortran    bool
	bigEndian  bool
	kind       byte // b, i, u or f
	size       int  // the bytes of one real number
	parts      int  // 2 for complex numbers
}

// parseNPY fills the table from an array of one or two dimensions. A complex
// vector gives the columns re and im.
func (t *Table) parseNPY(content string) error {
	t.Array = true
	a, err := t.npyHeader(content)
	if err != nil {
		return err
	}
	t.lines = make([]int32, a.rows)
	for i := range t.lines {
		t.lines[i] = int32(i + 1)
	}
	for k := range a.cols * a.parts {
		c := &Column{Number: k + 1, values: make([]float64, a.rows)}
		if a.parts == 2 {
			c.Name = []string{"re", "im"}[k]
		}
		for i := range c.values {
			v := a.at(i, k/a.parts, k%a.parts)
			c.values[i] = v
			if !math.IsNaN(v) {
				c.numbers++
			}
			if math.IsInf(v, 0) && c.fault == nil {
				c.fault = t.Errorf(i, c, "%g is not a finite number; use NaN for a missing value", v)
			}
		}
		t.Columns = append(t.Columns, c)
	}
	return nil
}

func (t *Table) npyHeader(content string) (npyArray, error) {
	const version = len("\x93NUMPY")
	damaged := t.errorf("its NPY header is damaged")
	if len(content) < version+6 {
		return npyArray{}, damaged
	}
	start := version + 6
	if content[version] == 1 {
		start = version + 4
	}
	length := unsigned(content[version+2:start], false)
	if length > uint64(len(content)-start) || length > 1<<16 {
		return npyArray{}, damaged
	}
	header := content[start : start+int(length)]
	dtype, order, shape := npyType.FindStringSubmatch(header), npyOrder.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	if order == nil || shape == nil {
		return npyArray{}, damaged
	}
	const supported = " b1 i1 i2 i4 i8 u1 u2 u4 u8 f2 f4 f8 c8 c16 "
	if dtype == nil || !strings.Contains(supported, " "+dtype[2]+dtype[3]+" ") {
		return npyArray{}, t.errorf("its elements are not plain numbers; save the array with .astype(float)")
	}
	a := npyArray{data: content[start+len(header):], fortran: order[1] == "True", bigEndian: dtype[1] == ">", kind: dtype[2][0], parts: 1}
	a.size, _ = strconv.Atoi(dtype[3])
	if a.kind == 'c' {
		a.kind, a.size, a.parts = 'f', a.size/2, 2
	}
	lengths := strings.FieldsFunc(shape[1], func(r rune) bool { return r == ',' || r == ' ' || r == 'L' })
	if len(lengths) > 2 {
		return npyArray{}, t.errorf("it has %d dimensions, and at most 2 can be read", len(lengths))
	}
	dims := [2]int{1, 1}
	for k, text := range lengths {
		n, err := strconv.Atoi(text)
		if err != nil || n < 0 {
			return npyArray{}, damaged
		}
		dims[k] = n
	}
	a.rows, a.cols = dims[0], dims[1]
	if a.rows == 1 || a.rows <= MostVariables && a.cols > MostVariables {
		a.rows, a.cols, a.fortran = a.cols, a.rows, !a.fortran
		t.transposed = true
	}
	switch {
	case a.rows == 0 || a.cols == 0:
		return npyArray{}, t.errorf("it is empty: there are no data")
	case a.rows > MaxRows || a.cols > MaxColumns || a.rows > MaxCells/a.cols:
		return npyArray{}, t.errorf("its shape (%d, %d) passes the limit of %d rows, %d columns or %d cells", a.rows, a.cols, MaxRows, MaxColumns, MaxCells)
	case a.parts == 2 && a.cols > 1:
		return npyArray{}, t.errorf("a complex array must have one dimension")
	case len(a.data) < a.rows*a.cols*a.parts*a.size:
		return npyArray{}, t.errorf("it is cut short: its shape needs %d bytes of data, and it has %d", a.rows*a.cols*a.parts*a.size, len(a.data))
	}
	return a, nil
}

// at returns the real (0) or imaginary (1) part of an element.
func (a npyArray) at(row, col, part int) float64 {
	index := row*a.cols + col
	if a.fortran {
		index = col*a.rows + row
	}
	offset := (index*a.parts + part) * a.size
	bits := unsigned(a.data[offset:offset+a.size], a.bigEndian)
	switch {
	case a.kind == 'i':
		unused := 64 - 8*a.size
		return float64(int64(bits<<unused) >> unused)
	case a.kind != 'f':
		return float64(bits)
	case a.size == 2:
		return halfFloat(bits)
	case a.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

func unsigned(raw string, bigEndian bool) (bits uint64) {
	for k := range len(raw) {
		if bigEndian {
			bits = bits<<8 | uint64(raw[k])
		} else {
			bits |= uint64(raw[k]) << (8 * k)
		}
	}
	return bits
}

// halfFloat decodes IEEE 754 binary16.
func halfFloat(bits uint64) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}
