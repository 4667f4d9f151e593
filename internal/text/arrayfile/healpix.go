package arrayfile

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"strconv"
)

// HealpixBlank marks a pixel without a value in a HEALPix map.
const HealpixBlank = -1.6375e30

// WriteHealpix writes the whole sky as a binary table with a pixel in each row. The columns are in
// the order that is named. The frame is a COORDSYS, or empty.
func WriteHealpix(w io.Writer, nside int, ordering, frame string, columns ...Column) error {
	out, pixels := bufio.NewWriter(w), 12*nside*nside // out keeps its first error for Flush
	writeHeader(out, Header{}.With("SIMPLE", true).With("BITPIX", 8).With("NAXIS", 0).With("EXTEND", true))
	h := Header{}.With("XTENSION", "BINTABLE").With("BITPIX", 8).With("NAXIS", 2).With("NAXIS1", 8*len(columns)).With("NAXIS2", pixels)
	h = h.With("PCOUNT", 0).With("GCOUNT", 1).With("TFIELDS", len(columns))
	for k, c := range columns {
		n := strconv.Itoa(k + 1)
		h = h.With("TTYPE"+n, c.Name).With("TFORM"+n, "D")
		if c.Unit != "" {
			h = h.With("TUNIT"+n, c.Unit)
		}
	}
	h = h.With("PIXTYPE", "HEALPIX").With("ORDERING", ordering).With("NSIDE", nside).With("INDXSCHM", "IMPLICIT")
	h = h.With("FIRSTPIX", 0).With("LASTPIX", pixels-1).With("OBJECT", "FULLSKY").With("BAD_DATA", HealpixBlank)
	if frame != "" {
		h = h.With("COORDSYS", frame)
	}
	writeHeader(out, h)
	for i := range pixels {
		for _, c := range columns {
			v := c.Values[i]
			if math.IsNaN(v) {
				v = HealpixBlank
			}
			out.Write(binary.BigEndian.AppendUint64(out.AvailableBuffer(), math.Float64bits(v)))
		}
	}
	size := 8 * len(columns) * pixels
	out.Write(make([]byte, padded(size)-size))
	return out.Flush()
}
