package table

import (
	"bytes"
	"cmp"
	"io"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// The limits of a data file, which keep the reader within about 1 GB.
const (
	MaxBytes   = arrayfile.MaxBytes
	MaxRows    = 10_000_000
	MaxColumns = 10_000
	MaxCells   = arrayfile.MaxCells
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
	// Block names the array or table to read, of a file with several. If it is
	// empty, Data may: that is the name of the column of data.
	Block, Data string
}

// Open reads the file at path, or stdin if path is "-". A path such as
// map.fits[SCI] sets the format's Block.
func Open(path string, stdin io.Reader, format Format) (*Table, error) {
	if path == "-" {
		return Read("standard input", stdin, format)
	}
	file, block := arrayfile.SplitPath(path)
	format.Block = cmp.Or(block, format.Block)
	content, err := arrayfile.LoadFile(file)
	return parse(path, content, err, format)
}

// Read reads a text table or an NPY, NPZ or FITS file, told apart by content.
// Its errors are of type *[Error].
func Read(name string, r io.Reader, format Format) (*Table, error) {
	content, err := arrayfile.Load(r)
	return parse(name, content, err, format)
}

func parse(name, content string, err error, format Format) (*Table, error) {
	t := &Table{File: name}
	if err != nil {
		return nil, t.errorf("%v", err)
	}
	if arrayfile.IsBinary(content) {
		err = t.parseArrays(content, format)
	} else if content, err = t.decode(content); err == nil {
		err = t.parseText(content, format)
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// otherFormats are files that users may take for tables, by their first bytes.
var otherFormats = []struct{ magic, advice string }{
	{"\xd0\xcf\x11\xe0", "an Excel workbook; save the table as CSV"},
	{"\x89HDF", "an HDF5 file; save the table as CSV or NPY"},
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
		return "", t.lineErrorf(1+strings.Count(content[:at], "\n"), "a NUL byte: this is neither a text table nor an NPY, NPZ or FITS file")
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
