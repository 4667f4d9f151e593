package arrayfile

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

// An Image is one unit of a FITS file to be written.
type Image struct {
	Name string
	// Shape has the slowest axis first.
	Shape []int
	// At returns pixel i, the last axis running fastest.
	At func(i int) float64
	// Header holds further cards, such as coordinates.
	Header Header
}

// WriteFITS writes images of float64: the first as the primary one, the others as extensions.
// The tables of the first one's coordinates follow them.
func WriteFITS(w io.Writer, images ...Image) error {
	out := bufio.NewWriter(w) // keeps its first error for Flush
	for k, image := range images {
		h := Header{}.With("XTENSION", "IMAGE")
		if k == 0 {
			h = Header{}.With("SIMPLE", true)
		}
		h = h.With("BITPIX", -64).With("NAXIS", len(image.Shape))
		for axis := range image.Shape {
			h = h.With("NAXIS"+strconv.Itoa(axis+1), image.Shape[len(image.Shape)-1-axis])
		}
		if k == 0 {
			h = h.With("EXTEND", true)
		} else {
			h = h.With("PCOUNT", 0).With("GCOUNT", 1)
		}
		writeHeader(out, slices.Concat(h.With("EXTNAME", image.Name), slices.DeleteFunc(slices.Clone(image.Header), isExtension)))
		pixels := product(image.Shape...)
		for i := range pixels {
			out.Write(binary.BigEndian.AppendUint64(out.AvailableBuffer(), math.Float64bits(image.At(i))))
		}
		out.Write(make([]byte, padded(8*pixels)-8*pixels))
	}
	for _, entry := range images[0].Header {
		if isExtension(entry) {
			out.WriteString(entry + strings.Repeat("\x00", padded(len(entry))-len(entry)))
		}
	}
	return out.Flush()
}

func writeHeader(out *bufio.Writer, h Header) {
	text := strings.Join(h, "") + "END"
	out.WriteString(text + strings.Repeat(" ", padded(len(text))-len(text)))
}
