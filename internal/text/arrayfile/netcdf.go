package arrayfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
)

// isNetCDF reports the classic format, with offsets of 32 or 64 bits, or with 64-bit data.
func isNetCDF(content string) bool {
	return len(content) > 3 && content[:3] == "CDF" && strings.IndexByte("\x01\x02\x05", content[3]) >= 0
}

// cdfTypes holds the types by their numbers, each with its default fill value. Bytes have none.
var cdfTypes = map[int]struct {
	element
	fill float64
}{
	1: {element{'i', 1, true}, math.NaN()}, 2: {element{'S', 1, true}, math.NaN()}, 3: {element{'i', 2, true}, -32767},
	4: {element{'i', 4, true}, -2147483647}, 5: {element{'f', 4, true}, 0x1.ep122}, 6: {element{'f', 8, true}, 0x1.ep122},
	7: {element{'u', 1, true}, math.NaN()}, 8: {element{'u', 2, true}, 65535}, 9: {element{'u', 4, true}, 4294967295},
	10: {element{'i', 8, true}, -9223372036854775806}, 11: {element{'u', 8, true}, 18446744073709551614},
}

var errCDFHeader = errors.New("its netCDF header is damaged or cut short")

// A cdfReader consumes a header. After a fault it gives zeros.
type cdfReader struct {
	rest string
	// countSize and offsetSize are in bytes.
	countSize, offsetSize int
	damaged               bool
}

// bytes returns n bytes, and skips the padding to a multiple of four.
func (r *cdfReader) bytes(n int) string {
	if r.damaged || (n+3)&^3 > len(r.rest) {
		r.damaged = true
		return ""
	}
	taken := r.rest[:n]
	r.rest = r.rest[(n+3)&^3:]
	return taken
}

func (r *cdfReader) number(size int) int {
	return int(min(element{'u', size, true}.bits(r.bytes(size)), 1<<50))
}

func (r *cdfReader) name() string { return r.bytes(r.number(r.countSize)) }

// list calls read for each entry of a list, whose tag it skips.
func (r *cdfReader) list(read func()) {
	r.number(4)
	for n := r.number(r.countSize); n > 0 && !r.damaged; n-- {
		read()
	}
}

// An attribute holds text or numbers.
type attribute struct {
	text   string
	values []float64
}

func (r *cdfReader) attributes() map[string]attribute {
	all := map[string]attribute{}
	r.list(func() {
		name := r.name()
		e := cdfTypes[r.number(4)].element
		r.damaged = r.damaged || e.size == 0
		raw := r.bytes(r.number(r.countSize) * e.size)
		if e.kind == 'S' {
			all[name] = attribute{text: strings.Trim(raw, "\x00 ")}
		} else if raw != "" {
			all[name] = attribute{values: decodeAll(evenly(raw, len(raw)/e.size, e.size), e.value)}
		}
	})
	return all
}

// A variable is an array of a netCDF file.
type variable struct {
	Block
	element
	fill       float64
	attributes map[string]attribute
	begin      int
	// inRecords marks a variable along the unlimited dimension.
	inRecords bool
}

// parseNetCDF follows Unidata's "File Format Specifications".
func parseNetCDF(content string) (blocks []Block, err error) {
	r := &cdfReader{rest: content[4:], countSize: 4, offsetSize: 8}
	switch content[3] {
	case 1:
		r.offsetSize = 4
	case 5:
		r.countSize = 8
	}
	variables := r.variables()
	if r.damaged {
		return nil, errCDFHeader
	}
	// A record holds one slab of each such variable, padded unless there is only one.
	inRecords := slices.DeleteFunc(slices.Clone(variables), func(v variable) bool { return !v.inRecords })
	recordSize := 0
	for _, v := range inRecords {
		slab := product(v.size, product(v.Shape[1:]...))
		if len(inRecords) > 1 {
			slab = (slab + 3) &^ 3
		}
		recordSize = min(recordSize+slab, 1<<50)
	}
	isBounds := map[string]bool{}
	for _, v := range variables {
		isBounds[v.attributes["bounds"].text] = true
	}
	for _, v := range variables {
		if len(v.Shape) > 0 && v.Size() > 0 && !isBounds[v.Name] {
			blocks = append(blocks, v.block(content, recordSize))
		}
	}
	if len(blocks) == 0 {
		return nil, errors.New("it is a netCDF file with no array: there are no data")
	}
	return blocks, nil
}

func (r *cdfReader) variables() (variables []variable) {
	records := r.number(r.countSize)
	var names []string
	var lengths []int
	r.list(func() {
		names = append(names, r.name())
		lengths = append(lengths, r.number(r.countSize))
	})
	r.attributes()
	r.list(func() {
		v := variable{Block: Block{Name: r.name(), Number: len(variables) + 1}}
		for n := r.number(r.countSize); n > 0 && !r.damaged; n-- {
			id := r.number(r.countSize)
			if id >= len(names) || lengths[id] == 0 && v.Shape != nil {
				r.damaged = true
				return
			}
			v.Dimensions, v.Shape = append(v.Dimensions, names[id]), append(v.Shape, cmp.Or(lengths[id], records))
			v.inRecords = v.inRecords || lengths[id] == 0
		}
		v.attributes = r.attributes()
		kind, known := cdfTypes[r.number(4)]
		v.element, v.fill, r.damaged = kind.element, kind.fill, r.damaged || !known
		r.number(r.countSize) // the size, which overflows in large files
		v.begin = r.number(r.offsetSize)
		variables = append(variables, v)
	})
	return variables
}

func (v variable) block(content string, recordSize int) Block {
	cells := layout{count: v.Size(), run: v.Size(), step: v.size}
	if v.inRecords {
		cells.run, cells.stride = product(v.Shape[1:]...), recordSize
	}
	end := v.begin + product(cells.count/cells.run-1, cells.stride) + product(cells.run, v.size)
	b, letters := v.Block, 1
	// The last dimension of text runs along its letters.
	if last := len(b.Shape) - 1; v.kind == 'S' && last > 0 {
		b.Shape, b.Dimensions, letters = b.Shape[:last], b.Dimensions[:last], b.Shape[last]
		cells.count, cells.run, cells.step = cells.count/letters, cells.run/letters, letters
	}
	b.decode = func() ([]Column, error) {
		if err := checkCells(v.Shape, 1); err != nil {
			return nil, err
		}
		if end > len(content) {
			return nil, fmt.Errorf("it is cut short: %s ends at byte %d of %d", b, end, len(content))
		}
		cells.data = content[v.begin:]
		if v.kind == 'S' {
			return []Column{{Text: decodeAll(cells, func(raw string) string { return strings.ToValidUTF8(strings.Trim(raw[:letters], "\x00 "), "\uFFFD") })}}, nil
		}
		return []Column{v.unpack(cells)}, nil
	}
	return b
}
