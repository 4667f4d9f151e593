package arrayfile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	fieldForm  = regexp.MustCompile(`^(\d{0,9})([LXBIJKAEDCMPQ])`)
	fieldTypes = map[byte]element{
		'B': pixelTypes["8"], 'I': pixelTypes["16"], 'J': pixelTypes["32"], 'K': pixelTypes["64"], 'E': pixelTypes["-32"], 'D': pixelTypes["-64"],
		'L': {size: 1}, 'X': {size: 1}, 'A': {size: 1}, 'C': {size: 8}, 'M': {size: 16}, 'P': {size: 8}, 'Q': {size: 16},
	}
	// timeScales are the values of TCTYPn that mark a time (FITS 4.0 §9.2.1).
	timeScales = strings.Fields("TIME TAI TT TDT ET IAT UT1 UTC GMT GPS TCG TCB TDB LOCAL")
)

// A field is the place and the type of a column in the rows of a binary table.
type field struct {
	number, name   string
	code           byte
	offset, repeat int
	// cell is the shape of the array of real numbers in each row, or nil.
	cell []int
	// split marks a time that is the sum of two doubles (FITS 4.0 §9).
	split bool
}

// A binaryTable is the header and the rows of a BINTABLE extension.
type binaryTable struct {
	header      Header
	data        string
	rows, width int
	fields      []field
}

// readTable makes the block a binary table, with a view of it for each shape of array in its rows.
func (b *Block) readTable(data string) {
	t := &binaryTable{header: b.Header, data: data, rows: b.Shape[0], width: b.Shape[1]}
	err := t.readFields()
	b.Table, b.Shape = true, []int{t.rows}
	if err != nil {
		b.decode = func() ([]Column, error) { return nil, err }
		return
	}
	b.decode = func() ([]Column, error) { return t.columns(nil) }
	plain := *b
	for _, f := range t.fields {
		if f.cell == nil {
			b.Names = append(b.Names, f.name)
			continue
		}
		shape := append([]int{t.rows}, f.cell...)
		k := slices.IndexFunc(b.Views, func(view Block) bool { return slices.Equal(view.Shape, shape) })
		if k < 0 {
			view := plain
			view.Shape, view.decode = shape, func() ([]Column, error) { return t.columns(f.cell) }
			k, b.Views = len(b.Views), append(b.Views, view)
		}
		b.Views[k].Names = append(b.Views[k].Names, f.name)
	}
}

func (t *binaryTable) readFields() error {
	h := t.header
	count, err := h.count("TFIELDS", -1)
	if err != nil {
		return err
	}
	offset := 0
	for k := 1; k <= count; k++ {
		f := field{number: strconv.Itoa(k), offset: offset, repeat: 1}
		form := fieldForm.FindStringSubmatch(h.Text("TFORM" + f.number))
		if form == nil {
			return fmt.Errorf("its TFORM%d, %q, is no type of a binary table", k, h.Text("TFORM"+f.number))
		}
		f.name, f.code = h.Text("TTYPE"+f.number), form[2][0]
		if form[1] != "" {
			f.repeat, _ = strconv.Atoi(form[1])
		}
		if f.code == 'X' {
			offset += (f.repeat + 7) / 8
		} else {
			offset += f.repeat * fieldTypes[f.code].size
		}
		scale, _, _ := strings.Cut(h.Text("TCTYP"+f.number), "(")
		f.split = f.code == 'D' && f.repeat == 2 && (slices.Contains(timeScales, scale) || strings.EqualFold(f.name, "TIME"))
		if f.repeat > 1 && !f.split && fieldTypes[f.code].kind != 0 {
			f.cell = cellShape(h.Text("TDIM"+f.number), f.repeat)
		}
		t.fields = append(t.fields, f)
	}
	if offset != t.width || count == 0 {
		return fmt.Errorf("its columns take %d bytes a row, but its NAXIS1 is %d", offset, t.width)
	}
	return nil
}

// cellShape reads a TDIM, which has the fastest axis first and may leave the
// last elements unused (FITS 4.0 §7.3.2).
func cellShape(tdim string, repeat int) []int {
	shape, ok := parseTuple(strings.Trim(tdim, "()"))
	if size := product(shape...); !ok || len(shape) == 0 || size == 0 || size > repeat {
		return []int{repeat}
	}
	slices.Reverse(shape)
	return Squeeze(shape)
}

// columns decodes the table. Given the shape of a cell, it joins the arrays of that
// shape in all rows, and repeats each other value for every element.
func (t *binaryTable) columns(cell []int) (columns []Column, err error) {
	size := product(cell...)
	fields := slices.DeleteFunc(slices.Clone(t.fields), func(f field) bool {
		return cell != nil && !slices.Equal(f.cell, cell) && (t.rows == 1 || f.cell != nil)
	})
	if err := checkCells([]int{t.rows, size}, len(fields)); err != nil {
		return nil, err
	}
	for _, f := range fields {
		e := fieldTypes[f.code]
		cells := layout{data: t.data[f.offset:], count: t.rows * size, run: size, stride: t.width}
		c := Column{Name: f.name, Unit: t.header.Text("TUNIT" + f.number)}
		if f.cell != nil {
			cells.step = e.size
		}
		switch {
		case f.code == 'A':
			c.Text = decodeAll(cells, func(raw string) string {
				text, _, _ := strings.Cut(raw[:f.repeat], "\x00")
				return strings.ToValidUTF8(strings.TrimSpace(text), "\uFFFD")
			})
		case f.split:
			c.Time = true
			c.Values = decodeAll(cells, func(raw string) float64 { return e.value(raw) + e.value(raw[e.size:]) })
		case f.repeat != 1 && (cell == nil || f.cell == nil) || strings.IndexByte("XPQ", f.code) >= 0:
			c.Unread = "it holds an array in each row"
		case f.code == 'L':
			c.Values = decodeAll(cells, logical)
		case f.code == 'C' || f.code == 'M':
			columns = append(columns, complexColumns(c, element{'f', e.size / 2, true}, cells)...)
			continue
		default:
			numbers, err := t.header.scaled(e, "TSCAL"+f.number, "TZERO"+f.number, "TNULL"+f.number, cells)
			if err != nil {
				return nil, err
			}
			c.Values, c.Single, c.Exact = numbers.Values, numbers.Single, numbers.Exact
		}
		c.Repeated = cell != nil && f.cell == nil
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
