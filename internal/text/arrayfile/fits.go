package arrayfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

func parseFITS(content string) (blocks []Block, err error) {
	const extension = "XTENSION"
	// What follows the last unit and starts no other is to be ignored.
	for number := 0; number == 0 || content != "" && strings.HasPrefix(extension, content[:min(len(content), keySize)]); number++ {
		b := Block{Number: number}
		content, err = b.cutUnit(content)
		if err != nil {
			if number > 0 {
				err = fmt.Errorf("extension %d: %w", number, err)
			}
			return nil, err
		}
		if b.decode != nil {
			blocks = append(blocks, b)
		}
	}
	if len(blocks) == 0 {
		return nil, errors.New("it is a FITS file with no image and no table: there are no data")
	}
	return blocks, nil
}

var pixelTypes = map[string]element{
	"8": {'u', 1, true}, "16": {'i', 2, true}, "32": {'i', 4, true}, "64": {'i', 8, true}, "-32": {'f', 4, true}, "-64": {'f', 8, true},
}

// cutUnit fills the block from a header and its data, and returns the rest. It
// leaves decode nil if there are no data.
func (b *Block) cutUnit(content string) (rest string, err error) {
	const mostAxes = 999
	h, content, err := cutHeader(content)
	if err != nil {
		return "", err
	}
	b.Header, b.Name = h, h.Text("EXTNAME")
	pixel, ok := pixelTypes[h.Text("BITPIX")]
	if !ok {
		return "", fmt.Errorf("its BITPIX must be 8, 16, 32, 64, -32 or -64, not %q", h.Text("BITPIX"))
	}
	axes, axesErr := h.count("NAXIS", -1)
	heap, heapErr := h.count("PCOUNT", 0)
	groups, groupsErr := h.count("GCOUNT", 1)
	if err := cmp.Or(axesErr, heapErr, groupsErr); err != nil || axes == 0 {
		return content, err
	}
	if h.Text("GROUPS") == "T" {
		return "", errors.New("it holds random groups, as UVFITS does; save them as a binary table with columns u, v, re, im and sigma")
	}
	for k := min(axes, mostAxes); k > 0; k-- {
		n, err := h.count("NAXIS"+strconv.Itoa(k), -1)
		if err != nil {
			return "", err
		}
		b.Shape = append(b.Shape, n)
	}
	cells := product(b.Shape...)
	size := product(pixel.size, max(groups, 1), cells+product(heap))
	if size > len(content) {
		return "", fmt.Errorf("it is cut short: its FITS header claims %d bytes of data, and it holds %d", size, len(content))
	}
	data, rest := content[:size], content[min(padded(size), len(content)):]
	refuse := func(why string) func() ([]Column, error) {
		return func() ([]Column, error) { return nil, fmt.Errorf("its %s is %s", b, why) }
	}
	switch kind := h.Text("XTENSION"); {
	case cells == 0:
	case b.Number == 0 || kind == "IMAGE":
		b.decode = func() ([]Column, error) {
			if err := checkCells(b.Shape, 1); err != nil {
				return nil, err
			}
			c, err := h.scaled(pixel, "BSCALE", "BZERO", "BLANK", data, cells, pixel.size)
			c.Unit = h.Text("BUNIT")
			return []Column{c}, err
		}
	case h.Text("ZIMAGE") == "T":
		b.decode = refuse("compressed in tiles; unpack it with funpack")
	case kind == "BINTABLE" && axes == 2:
		rows, width := b.Shape[0], b.Shape[1]
		b.Table, b.Shape = true, []int{rows}
		b.decode = func() ([]Column, error) { return h.tableColumns(data, rows, width) }
	default:
		b.Table, b.decode = true, refuse("neither an image nor a binary table; save it as one, or as CSV")
	}
	return rest, nil
}

// scaled decodes numbers that stand for zero + scale·stored, given the keywords of
// the scale, the zero and the integer that marks a missing value.
func (h Header) scaled(e element, scaleKey, zeroKey, nullKey, data string, count, stride int) (Column, error) {
	scale, zero := h.Number(scaleKey, 1), h.Number(zeroKey, 0)
	if math.IsNaN(scale + zero) {
		return Column{}, fmt.Errorf("its %s and %s must be numbers, not %q and %q", scaleKey, zeroKey, h.Text(scaleKey), h.Text(zeroKey))
	}
	null, err := strconv.ParseInt(h.Text(nullKey), 10, 64)
	hasNull := err == nil && e.kind != 'f'
	// Adding 2⁶³ in floating point would round small unsigned values away.
	unsigned64 := e.kind == 'i' && e.size == 8 && scale == 1 && zero == 1<<63
	return Column{Single: e.isSingle() && scale == 1 && zero == 0, Values: strided(data, count, stride, func(raw string) float64 {
		switch {
		case hasNull && e.integer(raw) == null:
			return math.NaN()
		case unsigned64:
			return float64(e.bits(raw) ^ 1<<63)
		}
		return zero + scale*e.value(raw)
	})}, nil
}

var (
	fieldForm  = regexp.MustCompile(`^(\d{0,9})([LXBIJKAEDCMPQ])`)
	fieldTypes = map[byte]element{
		'B': pixelTypes["8"], 'I': pixelTypes["16"], 'J': pixelTypes["32"], 'K': pixelTypes["64"], 'E': pixelTypes["-32"], 'D': pixelTypes["-64"],
		'L': {size: 1}, 'X': {size: 1}, 'A': {size: 1}, 'C': {size: 8}, 'M': {size: 16}, 'P': {size: 8}, 'Q': {size: 16},
	}
)

// A field is the place and the type of a column in the rows of a binary table.
type field struct {
	number         string
	code           byte
	offset, repeat int
}

func (h Header) fields(width int) (fields []field, err error) {
	count, err := h.count("TFIELDS", -1)
	offset := 0
	for k := 1; k <= count; k++ {
		f := field{number: strconv.Itoa(k), offset: offset, repeat: 1}
		form := fieldForm.FindStringSubmatch(h.Text("TFORM" + f.number))
		if form == nil {
			return nil, fmt.Errorf("its TFORM%d, %q, is no type of a binary table", k, h.Text("TFORM"+f.number))
		}
		f.code = form[2][0]
		if form[1] != "" {
			f.repeat, _ = strconv.Atoi(form[1])
		}
		if f.code == 'X' {
			offset += (f.repeat + 7) / 8
		} else {
			offset += f.repeat * fieldTypes[f.code].size
		}
		fields = append(fields, f)
	}
	if err == nil && (offset != width || count == 0) {
		err = fmt.Errorf("its columns take %d bytes a row, but its NAXIS1 is %d", offset, width)
	}
	return fields, err
}

// tableColumns decodes a binary table. One of a single row, as spectra are often
// stored, gives the elements of its longest vectors as rows.
func (h Header) tableColumns(data string, rows, width int) (columns []Column, err error) {
	fields, err := h.fields(width)
	if err != nil {
		return nil, err
	}
	repeat := 1
	for _, f := range fields {
		if rows == 1 && fieldTypes[f.code].kind != 0 {
			repeat = max(repeat, f.repeat)
		}
	}
	if repeat > 1 {
		fields = slices.DeleteFunc(fields, func(f field) bool { return f.repeat != repeat || fieldTypes[f.code].kind == 0 })
	}
	if err := checkCells([]int{rows * repeat}, len(fields)); err != nil {
		return nil, err
	}
	for _, f := range fields {
		c, e, cells := Column{Name: h.Text("TTYPE" + f.number), Unit: h.Text("TUNIT" + f.number)}, fieldTypes[f.code], data[f.offset:]
		switch {
		case f.code == 'A':
			c.Text = strided(cells, rows, width, func(raw string) string {
				text, _, _ := strings.Cut(raw[:f.repeat], "\x00")
				return strings.ToValidUTF8(strings.TrimSpace(text), "\uFFFD")
			})
		case f.repeat != repeat || strings.IndexByte("XPQ", f.code) >= 0:
			c.Unread = "it holds an array in each row"
		case f.code == 'L':
			c.Values = strided(cells, rows, width, logical)
		case f.code == 'C' || f.code == 'M':
			columns = append(columns, complexColumns(c, element{'f', e.size / 2, true}, cells, rows, width)...)
			continue
		default:
			stride := width
			if repeat > 1 {
				stride = e.size
			}
			numbers, err := h.scaled(e, "TSCAL"+f.number, "TZERO"+f.number, "TNULL"+f.number, cells, rows*repeat, stride)
			if err != nil {
				return nil, err
			}
			c.Values, c.Single = numbers.Values, numbers.Single
		}
		columns = append(columns, c)
	}
	return columns, nil
}

func logical(raw string) float64 {
	if k := strings.IndexByte("FT", raw[0]); k >= 0 {
		return float64(k)
	}
	return math.NaN()
}
