package expect

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func TestPointFileAsPeopleSaveIt(t *testing.T) {
	const clean = "{\"variables\": [\"σ\"],\n\"mean\": [2],\n\"covariance\": [[1]]}\n"
	utf16 := func(order unicode.Endianness) string {
		text, err := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(clean)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for name, text := range map[string]string{
		"BOM and CRLF": "\uFEFF" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"UTF-16 LE":    utf16(unicode.LittleEndian),
		"UTF-16 BE":    utf16(unicode.BigEndian),
		"capitals":     strings.Replace(clean, "mean", "Mean", 1),
		"empty lines":  "\n\n" + clean + "\n\n",
	} {
		p, err := ReadPoint(name, strings.NewReader(text))
		if err != nil || p.Covers("σ") != nil || p.Mean("σ") != 2 {
			t.Errorf("%s: %v, %v", name, p, err)
		}
	}
}
