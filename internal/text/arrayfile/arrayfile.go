// Package arrayfile reads and writes arrays of numbers: NumPy's NPY and NPZ, the
// images and binary tables of FITS, and plain matrices in text. A file is told by
// its content, after unpacking if its name ends in .gz.
package arrayfile

import (
	"cmp"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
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
}

// A Block is one array or table of a file: an NPY file, a member of an NPZ
// file, or a FITS header with its data.
type Block struct {
	// Name is that of the member or the extension, and may be empty.
	Name string
	// Number is its place in the file. FITS counts its primary header as 0.
	Number int
	// Shape has the slowest axis first. That of a table is its number of rows.
	Shape []int
	// Table marks named columns.
	Table bool
	// Header is nil but for FITS.
	Header Header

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
// first image of FITS. Text always has two axes, and FITS loses axes of length 1
// beyond the second. Errors start with the path.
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
	case b.Header != nil && len(b.Shape) > 2:
		b.Shape = b.Axes()
	}
	return Array{b.Shape, columns[0].Values}, nil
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
func Find(blocks []Block, part string) (Block, error) {
	for _, matches := range []func(Block) bool{
		func(b Block) bool { return b.Name == part },
		func(b Block) bool { return strings.EqualFold(b.Name, part) || strconv.Itoa(b.Number) == part },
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
	return strings.HasPrefix(content, npyMagic) || strings.HasPrefix(content, zipMagic) || strings.HasPrefix(content, fitsMagic)
}

// Parse returns the blocks of an NPY, NPZ or FITS file that hold data: at least one.
func Parse(content string) ([]Block, error) {
	switch {
	case strings.HasPrefix(content, zipMagic):
		return parseNPZ(content)
	case strings.HasPrefix(content, fitsMagic):
		return parseFITS(content)
	}
	b, err := parseNPY(content)
	return []Block{b}, err
}

var errTooLarge = fmt.Errorf("it is larger than the limit of %d MB", MaxBytes/1_000_000)

// LoadFile returns all of a file, unpacked if its name ends in .gz.
func LoadFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", unreadable(err)
	}
	defer file.Close()
	if !strings.EqualFold(filepath.Ext(path), ".gz") {
		return Load(file)
	}
	unpacked, err := gzip.NewReader(file)
	if err != nil {
		return "", unreadable(err)
	}
	return Load(unpacked)
}

// Load returns all that r holds, up to [MaxBytes].
func Load(r io.Reader) (string, error) {
	var content strings.Builder
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			if info.Size() > MaxBytes {
				return "", errTooLarge
			}
			content.Grow(int(info.Size()))
		}
	}
	n, err := io.Copy(&content, io.LimitReader(r, MaxBytes+1))
	switch {
	case err != nil:
		return "", unreadable(err)
	case n > MaxBytes:
		return "", errTooLarge
	}
	return content.String(), nil
}

func unreadable(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("it is cut short")
	}
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("cannot be read: %w", err)
}
