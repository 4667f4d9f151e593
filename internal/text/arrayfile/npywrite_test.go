package arrayfile

import (
	"fmt"
	"strings"
	"testing"
)

func TestWriteGivesTheBytesOfNumPy(t *testing.T) {
	const data = "\x00\x00\x00\x00\x00\x00\xf8\x3f\x00\x00\x00\x00\x00\x00\x00\xc0"
	for tuple, shape := range map[string][]int{"(2,)": {2}, "(1, 2)": {1, 2}} {
		var got strings.Builder
		if err := WriteNPY(&got, []float64{1.5, -2}, shape...); err != nil {
			t.Fatal(err)
		}
		header := "{'descr': '<f8', 'fortran_order': False, 'shape': " + tuple + ", }"
		if want := fmt.Sprintf("\x93NUMPY\x01\x00\x76\x00%-117s\n%s", header, data); got.String() != want {
			t.Errorf("got %q, want %q", got.String(), want)
		}
	}
}
