package table

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// The limits of a data file, which keep the reader within about 1 GB.
const (
	MaxBytes   = 500_000_000
	MaxRows    = 10_000_000
	MaxColumns = 10_000
	MaxCells   = 50_000_000
)

// A Separator divides the cells of a line.
type Separator byte

// The separators. The zero Separator asks that it be found from the file.
const (
	Tab       Separator = '\t'
	Semicolon Separator = ';'
	Comma     Separator = ','
	Bar       Separator = '|'
	// Blanks is any run of spaces and tabs.
	Blanks Separator = ' '
)

// A Mark is a decimal mark.
type Mark byte

// The decimal marks. The zero Mark asks that it be found from the file.
const (
	DecimalPoint Mark = '.'
	DecimalComma Mark = ','
)

// A Format settles what a text file may leave open. The zero Format suits most.
type Format struct {
	Separator Separator
	Decimal   Mark
	// Skip is the number of lines to ignore at the top.
	Skip int
}

// Open reads the file at path, or stdin if path is "-".
func Open(path string, stdin io.Reader, format Format) (*Table, error) {
	if path == "-" {
		return Read("standard input", stdin, format)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, readError(path, err)
	}
	defer file.Close()
	return Read(path, file, format)
}

// Read reads a text table or an NPY array, told apart by content. Its errors
// are of type *[Error].
func Read(name string, r io.Reader, format Format) (*Table, error) {
	t := &Table{File: name}
	content, err := t.load(r)
	if err != nil {
		return nil, err
	}
	if strings.HasPrefix(content, "\x93NUMPY") {
		err = t.parseNPY(content)
	} else if content, err = t.decode(content); err == nil {
		err = t.parseText(content, format)
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

func (t *Table) load(r io.Reader) (string, error) {
	tooLarge := t.errorf("it is larger than the limit of %d MB", MaxBytes/1_000_000)
	var content strings.Builder
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			if info.Size() > MaxBytes {
				return "", tooLarge
			}
			content.Grow(int(info.Size()))
		}
	}
	n, err := io.Copy(&content, io.LimitReader(r, MaxBytes+1))
	if err != nil {
		return "", readError(t.File, err)
	}
	if n > MaxBytes {
		return "", tooLarge
	}
	return content.String(), nil
}

func readError(name string, err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return &Error{File: name, Cause: "cannot be read: " + err.Error()}
}

// otherFormats are files that users may take for tables, by their first bytes.
var otherFormats = []struct{ magic, advice string }{
	{"PK\x03\x04", "a workbook, NPZ or zip archive; save the table as CSV or NPY"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook; save the table as CSV"},
	{"\x1f\x8b", "compressed with gzip; unpack it, or pipe it in and name the file -"},
	{"\x89HDF", "an HDF5 file; save the table as CSV or NPY"},
	{"SIMPLE  =", "a FITS file; save the table as CSV or NPY"},
	{"PAR1\x15", "a Parquet file; save the table as CSV or NPY"},
}

// decode returns content as UTF-8 with \n for every line end.
func (t *Table) decode(content string) (string, error) {
	for _, other := range otherFormats {
		if strings.HasPrefix(content, other.magic) {
			return "", t.errorf("it is %s", other.advice)
		}
	}
	if enc := encodingOf(content); enc != nil {
		var err error
		if content, err = enc.NewDecoder().String(strings.TrimPrefix(content, byteOrderMark)); err != nil {
			return "", t.errorf("its text encoding is not understood: %v", err)
		}
	}
	for _, mark := range invisibleMarks {
		content = strings.ReplaceAll(content, mark, "")
	}
	if printedList.MatchString(content[:min(len(content), 200)]) {
		return "", t.errorf("it is JSON or a printed array; save the table as CSV or NPY")
	}
	content = strings.TrimSuffix(content, "\x1a") // the DOS end of file
	if strings.Contains(content, "\r") {
		// Python's csv module on Windows doubles the CR.
		content = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(content)
	}
	if at := strings.IndexByte(content, 0); at >= 0 {
		return "", t.lineErrorf(1+strings.Count(content[:at], "\n"), "a NUL byte: this is neither a text table nor an NPY array")
	}
	return content, nil
}

const byteOrderMark = "\ufeff"

// invisibleMarks come with text that was joined, or copied from a web page.
var invisibleMarks = []string{byteOrderMark, "\u200b", "\u200e", "\u200f", "\u2060"}

// printedList matches the start of a list in brackets, whose inner items would
// pass for a table and whose first and last for labels.
var printedList = regexp.MustCompile(`^\s*(\{\s*["']|(array\()?\[\s*([\[{"']|[-+]?[\d.]+[-+\de]*(,|\s+[-\d])))`)

// encodingOf returns nil for UTF-8.
func encodingOf(content string) encoding.Encoding {
	head := []byte(content[:min(len(content), 4)])
	switch {
	case bytes.Equal(head, []byte("\xff\xfe\x00\x00")), bytes.Equal(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM)
	case bytes.HasPrefix(head, []byte("\xff\xfe")), bytes.HasPrefix(head, []byte("\xfe\xff")):
		return unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM)
	case len(head) == 4 && head[0] != 0 && head[1] == 0 && head[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case len(head) == 4 && head[0] == 0 && head[1] != 0 && head[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case !utf8.ValidString(content):
		return charmap.Windows1252 // which contains Latin-1
	}
	return nil
}
