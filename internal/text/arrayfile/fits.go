package arrayfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

func parseFITS(content string) (blocks []Block, err error) {
	const extension = "XTENSION"
	var units []string
	// What follows the last unit and starts no other is to be ignored.
	for number := 0; number == 0 || content != "" && strings.HasPrefix(extension, content[:min(len(content), keySize)]); number++ {
		b := Block{Number: number}
		unit := content
		content, err = b.cutUnit(content)
		if err != nil {
			if number > 0 {
				err = fmt.Errorf("extension %d: %w", number, err)
			}
			return nil, err
		}
		if b.decode != nil {
			blocks, units = append(blocks, b), append(units, unit[:len(unit)-len(content)])
		}
	}
	if len(blocks) == 0 {
		return nil, errors.New("it is a FITS file with no image and no table: there are no data")
	}
	for k, b := range blocks {
		for j, other := range blocks {
			if other.Table && other.Number > 0 && !b.Table && b.Header.looksUp(other.Name) {
				blocks[k].Header = append(slices.Clip(blocks[k].Header), units[j])
			}
		}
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
	b.Header, b.Name, b.Version = h, h.Text("EXTNAME"), int(h.Number("EXTVER", 1))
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
		return "", errors.New("it holds random groups, which can be read only as the data of a fit")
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
			c, err := h.scaled(pixel, "BSCALE", "BZERO", "BLANK", evenly(data, cells, pixel.size))
			c.Unit, c.Kind = h.Text("BUNIT"), h.uncertainty()
			return []Column{c}, err
		}
	case h.Text("ZIMAGE") == "T":
		b.decode = refuse("compressed in tiles; unpack it with funpack")
	case kind == "BINTABLE" && axes == 2:
		b.readTable(data)
	default:
		b.Table, b.decode = true, refuse("neither an image nor a binary table; save it as one, or as CSV")
	}
	return rest, nil
}

// uncertainty returns the kind that an image declares, as astropy's CCDData or ESO's pipelines do, or "".
func (h Header) uncertainty() string {
	if h.Text("HDUCLAS2") == "ERROR" {
		return map[string]string{"MSE": "variance", "RMSE": "sd", "INVMSE": "inverse variance", "INVRMSE": "weight"}[h.Text("HDUCLAS3")]
	}
	return map[string]string{"StdDevUncertainty": "sd", "VarianceUncertainty": "variance", "InverseVariance": "inverse variance"}[h.Text("UTYPE")]
}

// scaled decodes numbers that stand for zero + scale·stored, given the keywords of
// the scale, the zero and the integer that marks a missing value.
func (h Header) scaled(e element, scaleKey, zeroKey, nullKey string, cells layout) (Column, error) {
	scale, zero := h.Number(scaleKey, 1), h.Number(zeroKey, 0)
	if math.IsNaN(scale + zero) {
		return Column{}, fmt.Errorf("its %s and %s must be numbers, not %q and %q", scaleKey, zeroKey, h.Text(scaleKey), h.Text(zeroKey))
	}
	null, err := strconv.ParseInt(h.Text(nullKey), 10, 64)
	hasNull := err == nil && e.kind != 'f'
	// Adding 2⁶³ in floating point would round small unsigned values away.
	unsigned64 := e.kind == 'i' && e.size == 8 && scale == 1 && zero == 1<<63
	c := Column{Single: e.isSingle() && scale == 1 && zero == 0, Values: decodeAll(cells, func(raw string) float64 {
		switch {
		case hasNull && e.integer(raw) == null:
			return math.NaN()
		case unsigned64:
			return float64(e.bits(raw) ^ 1<<63)
		}
		return zero + scale*e.value(raw)
	})}
	if unsigned64 {
		c.Exact = func(i int) string { return strconv.FormatUint(e.bits(cells.at(i))^1<<63, 10) }
	} else if scale == 1 && zero == 0 {
		c.Exact = e.exact(cells)
	}
	return c, nil
}
