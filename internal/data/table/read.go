package table

import (
	"cmp"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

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

// A Format states what a text file may leave open. The zero Format suits most.
type Format struct {
	Separator Separator
	Decimal   Mark
	// Skip is the number of lines to ignore at the top.
	Skip int
	// Block names the array or table to read, of a file with several. If it is
	// empty, Data may: that is the name of the column of data.
	Block, Data string
	// X is the name of the column of positions, if one is asked for.
	X string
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

// Read reads a file in any of the formats, told apart by content.
// Its errors are of type *[Error].
func Read(name string, r io.Reader, format Format) (*Table, error) {
	content, err := arrayfile.Load(r)
	return parse(name, content, err, format)
}

func parse(name, content string, err error, format Format) (*Table, error) {
	t := &Table{File: name}
	if err != nil {
		return nil, t.FileErrorf("%v", err)
	}
	k := slices.IndexFunc(readers, func(r reader) bool { return r.accepts(content) })
	if err := readers[k].parse(t, content, format); err != nil {
		return nil, err
	}
	t.readGeography()
	return t, nil
}

// A reader fills a table from the content of a file that it accepts.
type reader struct {
	accepts func(content string) bool
	parse   func(t *Table, content string, format Format) error
}

var readers = []reader{
	{isWorkbook, (*Table).parseWorkbook},
	{isParquet, (*Table).parseParquet},
	{arrayfile.HasGroups, (*Table).parseVisibilities},
	{arrayfile.IsBinary, (*Table).parseArrays},
	{func(string) bool { return true }, (*Table).parseText},
}

// printedList matches the start of a list in brackets, whose inner items would
// pass for a table and whose first and last for labels.
var printedList = regexp.MustCompile(`^\s*(\{\s*["']|(array\()?\[\s*([\[{"']|[-+]?[\d.]+[-+\de]*(,|\s+[-\d])))`)

// saveAsUTF8 is the advice for text in another encoding.
const saveAsUTF8 = "save the file as UTF-8"

// garbledNumber matches thousands that a byte of another encoding divides, such
// as the no-break space of Latin-1. Their column would pass for text.
var garbledNumber = regexp.MustCompile(`\d\x{FFFD}\d{3}`)

// isGarbled reports text with a byte that was not UTF-8.
func isGarbled(text string) bool { return strings.Contains(text, "\ufffd") || !utf8.ValidString(text) }

// checkText refuses text that cannot be read as a table.
func (t *Table) checkText(text string) error {
	lineOf := func(offset int) int { return 1 + strings.Count(text[:offset], "\n") }
	if printedList.MatchString(text[:min(len(text), 200)]) {
		return t.FileErrorf("it is JSON or a printed array; save the table as CSV or NPY")
	}
	if at := strings.IndexByte(text, 0); at >= 0 {
		return t.lineErrorf(lineOf(at), "a NUL byte: this is neither a text table nor an NPY, NPZ, FITS, netCDF, Parquet or xlsx file; if it is text, "+saveAsUTF8)
	}
	if !isGarbled(text) {
		return nil
	}
	if at := garbledNumber.FindStringIndex(text); at != nil {
		return t.lineErrorf(lineOf(at[0]), "a character in a number is not UTF-8; "+saveAsUTF8)
	}
	return nil
}

// exactTexts is [Table.Texts] for cells that must be told apart, which garbled ones cannot be.
func (t *Table) exactTexts(c *Column) ([]string, error) {
	cells := t.Texts(c)
	if row := slices.IndexFunc(cells, isGarbled); row >= 0 && !t.Array {
		return nil, t.cellFault(row, c, cells[row])
	}
	return cells, nil
}

// Largest limits data and noise levels, so that sums of their squares are finite.
const Largest = 1e150
