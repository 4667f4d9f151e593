package arrayfile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	npyMagic = "\x93NUMPY"
	zipMagic = "PK\x03\x04"
)

var (
	npyType   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[(.*)\])`)
	npyField  = regexp.MustCompile(`^\s*\((?:'([^']*)'|"([^"]*)"),\s*['"]([^'"]*)['"](?:,\s*\(([^)]*)\))?\),?`)
	npyOrder  = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape  = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
	npyScalar = regexp.MustCompile(`^([<>|=]?)([a-zA-Z])(\d{1,6})(?:\[(\w+)\])?$`)

	errNPYHeader   = errors.New("its NPY header is damaged")
	errNPYElements = errors.New("its elements are not plain numbers; save the array with .astype(float)")
)

// An npyPart is a field of a structured array, or the whole element of a plain one.
type npyPart struct {
	element
	name, unit     string
	offset, repeat int
}

// An npyHeader says how the elements of an NPY file are stored.
type npyHeader struct {
	// A structured array has fields, and any other a dtype.
	dtype, fields string
	shape         []int
	columnMajor   bool
	// end is where the elements start.
	end int
}

func parseNPYHeader[T string | []byte](content T) (npyHeader, error) {
	const version, longest = len(npyMagic), 1 << 20
	if len(content) < version+6 || string(content[:version]) != npyMagic {
		return npyHeader{}, errNPYHeader
	}
	count := element{size: 4}
	if content[version] == 1 {
		count.size = 2
	}
	start := version + 2 + count.size
	end := start + int(count.bits(string(content[version+2:start])))
	if end > min(len(content), longest) {
		return npyHeader{}, errNPYHeader
	}
	text := string(content[start:end])
	dtype, order, tuple := npyType.FindStringSubmatch(text), npyOrder.FindStringSubmatch(text), npyShape.FindStringSubmatch(text)
	if dtype == nil || order == nil || tuple == nil {
		return npyHeader{}, errNPYHeader
	}
	shape, ok := parseTuple(tuple[1])
	if !ok {
		return npyHeader{}, errNPYHeader
	}
	return npyHeader{dtype: dtype[1], fields: dtype[2], shape: shape, columnMajor: order[1] == "True", end: end}, nil
}

func parseNPY(content string) (Block, error) {
	header, err := parseNPYHeader(content)
	if err != nil {
		return Block{}, err
	}
	shape, data := header.shape, content[header.end:]
	parts, stride, err := npyParts(header.dtype, header.fields)
	if err == nil {
		err = checkCells(shape, len(parts))
	}
	size := product(shape...)
	switch {
	case err != nil:
		return Block{}, err
	case product(size, stride) > len(data):
		return Block{}, fmt.Errorf("it is cut short: its shape needs %d bytes of data, and it has %d", product(size, stride), len(data))
	}
	return Block{Number: 1, Shape: shape, Table: header.fields != "", decode: func() (columns []Column, err error) {
		if size == 0 {
			return nil, nil
		}
		for _, p := range parts {
			columns = append(columns, p.columns(evenly(data[p.offset:], size, stride))...)
		}
		for k, c := range columns {
			if header.columnMajor && len(shape) > 1 {
				columns[k].Values, columns[k].Text, columns[k].Exact = rowMajor(c.Values, shape), rowMajor(c.Text, shape), nil
			}
		}
		return columns, nil
	}}, nil
}

func parseTuple(text string) (shape []int, ok bool) {
	const mostAxes = 64 // NumPy's own limit
	for length := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ' ' || r == 'L' }) {
		n, err := strconv.Atoi(length)
		if err != nil || n < 0 || len(shape) == mostAxes {
			return nil, false
		}
		shape = append(shape, n)
	}
	return shape, true
}

// npyParts reads a plain dtype, or else a list of fields.
func npyParts(plain, fields string) (parts []npyPart, stride int, err error) {
	if fields == "" {
		fields = "('', '" + plain + "')"
	}
	for strings.TrimSpace(fields) != "" {
		field := npyField.FindStringSubmatch(fields)
		if field == nil {
			return nil, 0, errNPYElements
		}
		fields = fields[len(field[0]):]
		scalar := npyScalar.FindStringSubmatch(field[3])
		shape, ok := parseTuple(field[4])
		if scalar == nil || !ok || product(shape...) > MaxBytes {
			return nil, 0, errNPYElements
		}
		p := npyPart{name: field[1] + field[2], unit: scalar[4], offset: stride, repeat: product(shape...)}
		p.kind, p.bigEndian = scalar[2][0], scalar[1] == ">"
		p.size, _ = strconv.Atoi(scalar[3])
		if p.kind == 'U' {
			p.size *= 4
		}
		stride += p.size * p.repeat
		if stride > MaxBytes {
			return nil, 0, ErrTooLarge
		}
		if p.kind != 'V' { // padding
			parts = append(parts, p)
		}
	}
	if len(parts) == 0 || stride == 0 || plain != "" && parts[0].columns(layout{})[0].Unread != "" {
		return nil, 0, errNPYElements
	}
	return parts, stride, nil
}

func (p npyPart) columns(cells layout) []Column {
	c := Column{Name: p.name}
	switch dtype := fmt.Sprintf(" %c%d ", p.kind, p.size); {
	case p.repeat != 1:
		c.Unread = "it holds an array in each row"
	case p.kind == 'S' || p.kind == 'U':
		c.Text = decodeAll(cells, p.text)
	case p.kind == 'M' && p.size == 8 && timeUnit.MatchString(p.unit):
		return []Column{p.dates(cells)}
	case p.kind == 'm' && p.size == 8:
		c.Unit, p.kind = p.unit, 'i'
		c.Values = decodeAll(cells, p.ticks)
	case dtype == " c8 " || dtype == " c16 ":
		return complexColumns(c, element{'f', p.size / 2, p.bigEndian}, cells)
	case strings.Contains(" b1 i1 i2 i4 i8 u1 u2 u4 u8 f2 f4 f8 ", dtype):
		if p.kind == 'b' {
			p.kind = 'u'
		}
		c.Values, c.Single, c.Exact = decodeAll(cells, p.value), p.isSingle(), p.exact(cells)
	default:
		c.Unread = "its type is not a number, a date or text"
	}
	return []Column{c}
}

// complexColumns returns the real and the imaginary parts.
func complexColumns(c Column, e element, cells layout) []Column {
	parts := []Column{c, c}
	for k, suffix := range []string{"re", "im"} {
		parts[k].Name, parts[k].Single = strings.TrimPrefix(c.Name+"_"+suffix, "_"), e.isSingle()
		parts[k].Values = decodeAll(cells, func(raw string) float64 { return e.value(raw[k*e.size:]) })
	}
	return parts
}

func (p npyPart) text(raw string) string {
	raw = raw[:p.size]
	if p.kind == 'U' {
		letter := element{'u', 4, p.bigEndian}
		raw = string(decodeAll(evenly(raw, p.size/4, 4), func(raw string) rune { return rune(letter.bits(raw)) }))
	}
	return strings.ToValidUTF8(strings.TrimRight(raw, "\x00"), "\uFFFD")
}

// rowMajor reorders values whose first axis runs fastest.
func rowMajor[T any](values []T, shape []int) []T {
	ordered := slices.Clone(values)
	for from, v := range values {
		to := 0
		for _, n := range shape {
			to, from = to*n+from%n, from/n
		}
		ordered[to] = v
	}
	return ordered
}
