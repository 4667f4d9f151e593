package table

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// skyFile returns a FITS table of floats, so many to a row of each column. The keys are pairs.
func skyFile(perRow int, columns [][]float32, keys ...any) string {
	block := func(text, fill string) string { return text + strings.Repeat(fill, (2880-len(text)%2880)%2880) }
	rows := len(columns[0]) / perRow
	h := arrayfile.Header{}.With("XTENSION", "BINTABLE").With("BITPIX", 8).With("NAXIS", 2).With("NAXIS1", 4*perRow*len(columns)).With("NAXIS2", rows)
	h = h.With("PCOUNT", 0).With("GCOUNT", 1).With("TFIELDS", len(columns))
	for k := range columns {
		h = h.With(fmt.Sprint("TTYPE", k+1), string(rune('P'+k))).With(fmt.Sprint("TFORM", k+1), fmt.Sprint(perRow, "E"))
	}
	for k := 0; k < len(keys); k += 2 {
		h = h.With(keys[k].(string), keys[k+1])
	}
	var data []byte
	for row := range rows {
		for _, column := range columns {
			data, _ = binary.Append(data, binary.BigEndian, column[row*perRow:][:perRow])
		}
	}
	primary := arrayfile.Header{}.With("SIMPLE", true).With("BITPIX", 8).With("NAXIS", 0)
	return block(strings.Join(primary, "")+"END", " ") + block(strings.Join(h, "")+"END", " ") + block(string(data), "\x00")
}

func TestHealpixMask(t *testing.T) {
	values, mask := make([]float32, 12), []float32{0, 1, 1, 0.4, 1, 1, 1, 1, 1, 1, 1, 0.6}
	open := func(content string) *Table {
		sky, err := Open("-", strings.NewReader(content), Format{})
		if err != nil {
			t.Fatal(err)
		}
		return sky
	}
	file := func(column []float32, frame string) *Table {
		return open(skyFile(1, [][]float32{column}, "ORDERING", "RING", "COORDSYS", frame))
	}
	for condition, want := range map[string]string{"glat < 99": "[0 3]", "mask > 0": "[0]"} {
		sky := file(values, "G")
		if err := errors.Join(sky.Attach("mask", file(mask, "GALACTIC")), sky.Where(condition), sky.ApplyMask(nil)); err != nil || fmt.Sprint(sky.RuledOut) != want {
			t.Errorf("%s rules out %v, want %s: %v", condition, sky.RuledOut, want, err)
		}
	}
	if err := file(values, "G").Attach("mask", file(mask, "C")); !strings.Contains(fmt.Sprint(err), "its COORDSYS is C") {
		t.Errorf("a mask in another frame: %v", err)
	}
}

func TestHealpixLayouts(t *testing.T) {
	count := func(n int) [][]float32 {
		values := make([]float32, n)
		for i := range values {
			values[i] = float32(i)
		}
		values[2] = arrayfile.HealpixBlank
		return [][]float32{values}
	}
	ring := []any{"PIXTYPE", "HEALPIX", "ORDERING", "RING", "NSIDE", 2}
	with := func(keys ...any) []any { return append(keys, ring...) }
	const whole = "47 of 48: [0 1 NaN 3 4]"
	for _, c := range []struct{ file, want string }{
		{skyFile(1, count(48), ring...), whole},
		{skyFile(16, count(48), ring...), whole},
		{skyFile(48, count(48), ring...), whole},
		{skyFile(10, count(50), ring...), whole},
		{skyFile(1, count(48), "ORDERING", "ring"), whole},
		{skyFile(4, count(48), with("ORDERING", "NESTED")...), "47 of 48: [3 7 11 15 NaN]"},
		{skyFile(1, count(48), with("BAD_DATA", 1.0)...), "46 of 48: [0 NaN NaN 3 4]"},
		{skyFile(2, count(4), with("FIRSTPIX", 1, "LASTPIX", 4)...), "3 of 48: [NaN 0 1 NaN 3]"},
		{skyFile(1, [][]float32{{4, 1}, {7, 8}}, with("INDXSCHM", "EXPLICIT")...), "2 of 48: [NaN 8 NaN NaN 7]"},
		{skyFile(1, [][]float32{{4, 4}, {7, 8}}, with("OBJECT", "PARTIAL")...), "entry 2 of its first column lists pixel 4 again"},
		{skyFile(1, [][]float32{{4, 48}, {7, 8}}, with("OBJECT", "PARTIAL")...), "from 0 to 47, not 48"},
		{skyFile(1, [][]float32{{4, 5}}, with("OBJECT", "PARTIAL")...), "only the numbers of its pixels"},
		{skyFile(1, count(47), ring...), "its 47 values are not the pixels 0 to 47"},
		{skyFile(48, count(96), ring...), "its 96 values are not the pixels 0 to 47"},
		{skyFile(1, count(48), "NSIDE", 2), "ORDERING must be RING or NESTED"},
		{skyFile(1, count(48), with("ORDERING", "NUNIQ")...), "several sizes"},
		{skyFile(1, count(48), with("NSIDE", 2048)...), "beyond the limit of 512"},
		{skyFile(1, count(48), with("NSIDE", math.Pi)...), "whole number"},
		{skyFile(1, count(108), with("NSIDE", 3, "ORDERING", "NESTED")...), "power of 2"},
	} {
		sky, err := Open("-", strings.NewReader(c.file), Format{})
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%d of %d: %v", sky.Main.Numbers, sky.Rows(), sky.Main.Cells[:5])
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
