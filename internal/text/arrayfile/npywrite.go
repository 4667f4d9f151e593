package arrayfile

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// alignment divides the offset of the data, so that they can be mapped.
const alignment = 64

// WriteNPY writes values, the last axis running fastest, as an array of float64.
func WriteNPY(w io.Writer, values []float64, shape ...int) error {
	size, lengths := 1, make([]string, len(shape))
	for k, n := range shape {
		size, lengths[k] = size*n, strconv.Itoa(n)
	}
	if size != len(values) {
		panic("arrayfile: the shape does not fit the values")
	}
	tuple := strings.Join(lengths, ", ")
	if len(shape) == 1 {
		tuple += ","
	}
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%s), }", tuple)
	const framing = len(npyMagic + "vvll\n") // the version, the header's length and its end
	header += strings.Repeat(" ", (alignment-(framing+len(header))%alignment)%alignment) + "\n"

	out := bufio.NewWriter(w) // keeps its first error for Flush
	out.Write(binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header))))
	out.WriteString(header)
	for _, v := range values {
		out.Write(binary.LittleEndian.AppendUint64(out.AvailableBuffer(), math.Float64bits(v)))
	}
	return out.Flush()
}
