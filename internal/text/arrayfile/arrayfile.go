// Package arrayfile reads and writes arrays of numbers: NumPy's NPY and NPZ, the
// images and binary tables of FITS, classic netCDF, and plain matrices in text. A file
// is told by its content, after unpacking if its name ends in .gz.
package arrayfile

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// The limits of a file, packed or unpacked, and of the numbers taken from one block.
const (
	MaxBytes = 500_000_000
	MaxCells = 50_000_000
)

// An Array holds real numbers, the last axis running fastest. NaN is missing.
type Array struct {
	Shape  []int
	Values []float64
	// Header is nil but for FITS.
	Header Header
}

// A Block is one array or table of a file: an NPY file, a member of an NPZ
// file, a FITS header with its data, or a variable of netCDF.
type Block struct {
	// Name is that of the member or the extension, and may be empty.
	Name string
	// Number is its place in the file. FITS counts its primary header as 0.
	Number int
	// Version tells apart FITS extensions of one name.
	Version int
	// Shape has the slowest axis first. That of a table is its number of rows.
	Shape []int
	// Table marks named columns.
	Table bool
	// Header is nil but for FITS.
	Header Header
	// Dimensions names the axes of a variable of netCDF.
	Dimensions []string
	// Views holds, for each shape of array in the rows of a FITS table, the table whose rows
	// are the elements of those arrays. Its shape is the number of rows, then theirs.
	Views []Block
	// Names lists the columns of a FITS table that have one value for each element.
	Names []string

	decode func() ([]Column, error)
}

// A Column holds one value for each element of a [Block].
type Column struct {
	Name, Unit string
	// Values has NaN where one is missing. It is nil for text, and for a column
	// that cannot be read, of which Unread says why.
	Values []float64
	Text   []string
	Unread string
	// Single marks numbers that were stored in 32 bits or fewer.
	Single bool
	// Exact is nil, or spells with every digit a number or a date that Values may round.
	Exact func(i int) string
	// Kind is set if the file says that these are uncertainties: sd, variance, inverse variance or weight.
	Kind string
	// Time marks numbers that the file declares to be times.
	Time bool
	// Repeated marks, in a view, a column that has one value for a whole row of the table.
	Repeated bool
}

// Columns decodes a block. An array gives one column without a name, or the
// columns re and im if it is complex.
func (b Block) Columns() ([]Column, error) { return b.decode() }

// String names a block for a message.
func (b Block) String() string {
	kind := "array"
	if b.Table {
		kind = "table"
	} else if b.Header != nil {
		kind = "image"
	}
	if b.Name == "" {
		return fmt.Sprintf("%s %d", kind, b.Number)
	}
	if b.Version > 1 {
		return fmt.Sprintf("%s %d (\"%s,%d\")", kind, b.Number, b.Name, b.Version)
	}
	return fmt.Sprintf("%s %d (%q)", kind, b.Number, b.Name)
}

// Axes returns the shape without its axes of length 1.
func (b Block) Axes() []int { return Squeeze(b.Shape) }

// Size returns the number of elements.
func (b Block) Size() int { return product(b.Shape...) }

// Squeeze drops the axes of length 1 from a shape, unless none would be left.
func Squeeze(shape []int) []int {
	shape = slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 })
	if len(shape) == 0 {
		return []int{1}
	}
	return shape
}

// Read returns the real array of a file. Of several, it takes the one that the
// path names, as in psf.fits[SCI], psf.fits[1] or arrays.npz[psf], or else the
// first image of FITS. Text always has two axes. Errors start with the path.
func Read(path string) (Array, error) {
	a, err := read(path)
	if err != nil {
		return Array{}, fmt.Errorf("%s: %w", path, err)
	}
	return a, nil
}

func read(path string) (Array, error) {
	path, part := SplitPath(path)
	content, err := LoadFile(path)
	if err != nil {
		return Array{}, err
	}
	if !IsBinary(content) {
		return parseMatrix(content)
	}
	blocks, err := Parse(content)
	if err != nil {
		return Array{}, err
	}
	b := blocks[max(0, slices.IndexFunc(blocks, func(b Block) bool { return !b.Table }))]
	if part != "" || b.Header == nil && len(blocks) > 1 {
		b, err = Find(blocks, part)
		if err != nil {
			return Array{}, err
		}
	}
	columns, err := b.Columns()
	switch {
	case err != nil:
		return Array{}, err
	case len(columns) != 1 || columns[0].Values == nil:
		return Array{}, fmt.Errorf("%s is not one array of real numbers", b)
	}
	return Array{b.Shape, columns[0].Values, b.Header}, nil
}

// SplitPath cuts the name of a block from a path such as map.fits[SCI], unless a
// file has that whole name.
func SplitPath(path string) (file, part string) {
	at := strings.LastIndexByte(path, '[')
	if _, err := os.Stat(path); err == nil || at < 1 || !strings.HasSuffix(path, "]") {
		return path, ""
	}
	return path[:at], path[at+1 : len(path)-1]
}

// Find returns the block with a name, in any letter case, or with a number.
// A version may follow the name, as in SCI,2.
func Find(blocks []Block, part string) (Block, error) {
	for _, matches := range []func(Block) bool{
		func(b Block) bool { return b.Name == part },
		func(b Block) bool { return strings.EqualFold(b.Name, part) || strconv.Itoa(b.Number) == part },
		func(b Block) bool {
			return strings.EqualFold(fmt.Sprint(b.Name, ",", b.Version), strings.ReplaceAll(part, ", ", ","))
		},
	} {
		if k := slices.IndexFunc(blocks, matches); k >= 0 && part != "" {
			return blocks[k], nil
		}
	}
	return Block{}, fmt.Errorf("it holds %s; choose one by adding its name or number to the path, as in [%s]",
		spelling.Choices(blocks, "and"), cmp.Or(blocks[0].Name, strconv.Itoa(blocks[0].Number)))
}

// IsBinary reports the content of a file that [Parse] reads.
func IsBinary(content string) bool {
	return strings.HasPrefix(content, npyMagic) || strings.HasPrefix(content, zipMagic) || strings.HasPrefix(content, fitsMagic) || isNetCDF(content)
}

// Parse returns the blocks of an NPY, NPZ, FITS or netCDF file that hold data: at least one.
func Parse(content string) ([]Block, error) {
	switch {
	case strings.HasPrefix(content, zipMagic):
		return parseNPZ(content)
	case strings.HasPrefix(content, fitsMagic):
		return parseFITS(content)
	case isNetCDF(content):
		return parseNetCDF(content)
	}
	b, err := parseNPY(content)
	return []Block{b}, err
}
