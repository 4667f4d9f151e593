package table_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/data/choose"
	. "github.com/iftcheck/iftcheck/internal/data/table"
)

func npy(descr, order, shape, data string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }\n", descr, order, shape)
	return "\x93NUMPY" + "\x01\x00" + string([]byte{byte(len(header)), 0}) + header + data
}

func saved[T any](descr, shape string, values ...T) string {
	data, err := binary.Append(nil, binary.LittleEndian, values)
	if err != nil {
		panic(err)
	}
	return npy(descr, "False", shape, string(data))
}

var wide = saved[float64]("<f8", "(2, 5)", 1, 2, 3, 4, 5, 9, 7, 8, 6, 0)

var arrays = []struct{ content, want string }{
	{saved[float64]("<f8", "(3,)", 1.5, math.NaN(), -2), "d[1.5 NaN -2]"},
	{saved[float32]("<f4", "(2,)", 1.5, -2), "d[1.5 -2]"},
	{saved[int8]("|i1", "(2,)", 1, -2), "d[1 -2]"},
	{saved[int64]("<i8", "(2,)", 1, -2), "d[1 -2]"},
	{saved[uint16]("<u2", "(2,)", 1, 65535), "d[1 65535]"},
	{saved[complex128]("<c16", "(2,)", 1+2i, 3-4i), "d[1 3]"},
	{saved[float64]("<f8", "(2, 3)", 1, 5, 2, 2, 6, 3), "x[1 2] d[5 6] sigma[2 3]"},
	{npy("|u1", "True", "(2, 3)", "\x01\x02\x05\x06\x02\x03"), "x[1 2] d[5 6] sigma[2 3]"},
	{wide, "x[1 2 3 4 5] d[9 7 8 6 0]"},
	{npy(">i2", "False", "(1, 2)", "\x01\x00\xff\xfe"), "d[256 -2]"},
	{npy("<f2", "False", "(3,)", "\x00\x3e\x00\xc0\x01\x7c"), "d[1.5 -2 NaN]"},
	{saved[float64]("<f8", "(2,)", 1, math.Inf(1)), "f: row 2, column 1: \"+Inf\" is not a finite number"},
	{npy("<f8", "False", "(2,)", "12345678"), "f: it is cut short"},
	{npy("<f8", "False", "(0,)", ""), "f: it is empty"},
	{npy("|u1", "False", "(2, 1, 2, 2)", "\x01\x02\x03\x04\x05\x06\x07\x08"), "d[1 2 3 4 5 6 7 8]"},
	{npy("|u1", "False", "(2, 2, 2, 2)", "0123456789abcdef"), "f: it has 4 axes"},
	{npy("<f8", "False", "(4611686018427387904, 4)", ""), "f: its shape [4611686018427387904 4] passes the limit"},
	{npy("|O", "False", "(2,)", ""), "f: its elements are not plain numbers"},
	{"\x93NUMPY" + "\x02\x00\xff\xff\xff\xff", "f: its NPY header is damaged"},
}

func TestNPY(t *testing.T) {
	for _, a := range arrays {
		if got := read(a.content, Format{}, choose.Choice{}); !strings.HasPrefix(got, a.want) {
			t.Errorf("got %s, want %s", got, a.want)
		}
	}
	if got := read(saved[complex64]("<c8", "(1,)", 1+2i), Format{}, choose.Choice{Complex: true}); got != "d[1] im[2]" {
		t.Errorf("complex: got %s", got)
	}
}

func TestAWideArrayStaysWideAsAGrid(t *testing.T) {
	table, err := Read("f", strings.NewReader(wide), Format{})
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(table.AsImage(), table.Main.Cells, table.Shape); got != "<nil> [1 2 3 4 5 9 7 8 6 0] [2 5]" {
		t.Errorf("got %s", got)
	}
}
