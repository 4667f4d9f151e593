package arrayfile

import (
	"fmt"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// otherFormats are files that users may take for tables, by their first bytes.
var otherFormats = []struct{ magic, advice string }{
	{"\xd0\xcf\x11\xe0", "an Excel workbook of the old kind, or a locked one; save it as xlsx or CSV"},
	{"\x89HDF", "an HDF5 or netCDF-4 file; convert netCDF-4 with nccopy -k cdf5 IN OUT, or save the arrays with numpy.savez"},
	{"PAR1\x15", "a Parquet table; save a matrix as CSV or NPY"},
	{"\x1f\x8b", "compressed with gzip; unpack it, or give it as a file whose name ends in .gz"},
}

// Text decodes content that is UTF-8 or, with a byte order mark, UTF-16, and ends
// every line with \n. A byte of another encoding reads as U+FFFD.
func Text(content string) (string, error) {
	for _, other := range otherFormats {
		if strings.HasPrefix(content, other.magic) {
			return "", fmt.Errorf("it is %s", other.advice)
		}
	}
	text, _, err := transform.String(unicode.BOMOverride(unicode.UTF8.NewDecoder()), content)
	// Such marks come with text that was joined, or copied from a web page.
	for _, invisible := range []string{"\ufeff", "\u200b", "\u200e", "\u200f", "\u2060"} {
		text = strings.ReplaceAll(text, invisible, "")
	}
	// Python's csv module on Windows doubles the CR.
	for _, end := range []string{"\r\r\n", "\r\n", "\r"} {
		text = strings.ReplaceAll(text, end, "\n")
	}
	return strings.TrimSuffix(text, "\x1a"), err // the DOS end of file
}
