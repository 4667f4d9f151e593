package arrayfile

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/system/memory"
)

// A Stack is a real array of an NPZ file that stays in its stored form, and is decoded
// one entry of its first axis at a time. Only memory limits its size.
type Stack struct {
	Shape []int
	// Checksum is the CRC-32 of the stored array.
	Checksum uint32

	element
	columnMajor bool
	data        []byte
}

// IsNPZ reports whether a file starts as a zip archive does.
func IsNPZ(file io.ReaderAt) bool {
	start := make([]byte, len(zipMagic))
	_, err := file.ReadAt(start, 0)
	return err == nil && string(start) == zipMagic
}

// ReadStacks loads, by name, the wanted arrays of an NPZ file, and lists the others.
func ReadStacks(file io.ReaderAt, size int64, wanted func(name string) bool) (stacks map[string]*Stack, others []string, err error) {
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return nil, nil, errors.New("it is a zip or NPZ archive that is damaged or cut short")
	}
	stacks = map[string]*Stack{}
	bytes := 0.0
	for _, member := range archive.File {
		name, isArray := strings.CutSuffix(member.Name, ".npy")
		if !isArray || !wanted(name) {
			others = append(others, name)
			continue
		}
		bytes += float64(member.UncompressedSize64)
		if err := memory.Require(bytes, "reading it", "save fewer draws, or save them as float32"); err != nil {
			return nil, nil, err
		}
		stacks[name], err = readStack(member)
		if err != nil {
			return nil, nil, fmt.Errorf("its array %q: %w", name, err)
		}
	}
	return stacks, others, nil
}

func readStack(member *zip.File) (*Stack, error) {
	r, err := member.Open()
	if err != nil {
		return nil, unreadable(err)
	}
	defer r.Close()
	content := memory.Large(int(member.UncompressedSize64))
	if _, err := io.ReadFull(r, content); err != nil {
		return nil, unreadable(err)
	}
	// The checksum is verified only by a read that meets the end.
	if _, err := io.Copy(io.Discard, r); err != nil {
		return nil, unreadable(err)
	}
	s := &Stack{Checksum: member.CRC32}
	return s, s.parse(content)
}

var realType = regexp.MustCompile(`^([<>|=]?)(b1|[iu][1248]|f[248])$`)

func (s *Stack) parse(content []byte) error {
	header, err := parseNPYHeader(content)
	if err != nil {
		return err
	}
	scalar := realType.FindStringSubmatch(header.dtype)
	if scalar == nil {
		return errors.New("its elements are not real numbers; save the array with .astype(float), and a complex one as two arrays")
	}
	s.element = element{kind: strings.Replace(scalar[2], "b", "u", 1)[0], size: int(scalar[2][1] - '0'), bigEndian: scalar[1] == ">"}
	s.Shape, s.columnMajor, s.data = header.shape, header.columnMajor, content[header.end:]
	if needed := product(product(s.Shape...), s.size); needed != len(s.data) {
		return fmt.Errorf("its shape needs %d bytes of data, and it has %d", needed, len(s.data))
	}
	return nil
}

// Entry returns entry k of the first axis, the last axis running fastest. It may reuse dst.
func (s *Stack) Entry(dst []float64, k int) []float64 {
	n := product(s.Shape[1:]...)
	dst = slices.Grow(dst[:0], n)[:n]
	first, stride := k*n*s.size, s.size
	if s.columnMajor {
		first, stride = k*s.size, s.Shape[0]*s.size
	}
	switch s.element {
	case element{kind: 'f', size: 8}:
		for i := range dst {
			dst[i] = math.Float64frombits(binary.LittleEndian.Uint64(s.data[first+i*stride:]))
		}
	case element{kind: 'f', size: 4}:
		for i := range dst {
			dst[i] = float64(math.Float32frombits(binary.LittleEndian.Uint32(s.data[first+i*stride:])))
		}
	default:
		for i := range dst {
			dst[i] = s.value(string(s.data[first+i*stride:][:s.size]))
		}
	}
	if s.columnMajor && len(s.Shape) > 2 {
		return rowMajor(dst, s.Shape[1:])
	}
	return dst
}
