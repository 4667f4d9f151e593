package table

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

func isParquet(content string) bool { return strings.HasPrefix(content, "PAR1\x15") }

// parseParquet fills the table from a Parquet file. A column of lists cannot be read.
func (t *Table) parseParquet(content string, _ Format) (err error) {
	damaged := func(cause any) error {
		return t.FileErrorf("it is a Parquet file that is damaged or cut short: %v", cause)
	}
	// The library panics on some damaged files.
	defer func() {
		if cause := recover(); cause != nil {
			err = damaged(cause)
		}
	}()
	file, err := parquet.OpenFile(strings.NewReader(content), int64(len(content)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return damaged(err)
	}
	leaves, rows := leavesOf(file.Root()), file.NumRows()
	if rows > MaxRows || len(leaves) > MaxColumns || rows*int64(len(leaves)) > MaxCells {
		return t.FileErrorf("its %d rows of %d columns pass the limit of %d rows, %d columns or %d cells", rows, len(leaves), MaxRows, MaxColumns, MaxCells)
	}
	unpacked := 0.0
	for _, group := range file.Metadata().RowGroups {
		for _, chunk := range group.Columns {
			unpacked += float64(chunk.MetaData.TotalUncompressedSize)
		}
	}
	room := MaxBytes
	if unpacked > MaxBytes {
		return t.FileErrorf("unpacked, %v", arrayfile.ErrTooLarge)
	}
	for _, leaf := range leaves {
		c, err := readLeaf(leaf, int(rows), &room)
		if errors.Is(err, arrayfile.ErrTooLarge) {
			return t.FileErrorf("unpacked, %v", err)
		} else if err != nil {
			return damaged(err)
		}
		t.addArray(c).Index = len(leaves) > 1 && strings.HasPrefix(c.Name, "__index_level_")
	}
	t.Array = true
	return t.numberRows()
}

func leavesOf(c *parquet.Column) (leaves []*parquet.Column) {
	if c.Leaf() {
		return []*parquet.Column{c}
	}
	for _, child := range c.Columns() {
		leaves = append(leaves, leavesOf(child)...)
	}
	return leaves
}

// readLeaf decodes a column. It takes the length of any text from room.
func readLeaf(leaf *parquet.Column, rows int, room *int) (arrayfile.Column, error) {
	c := arrayfile.Column{Name: strings.Join(leaf.Path(), ".")}
	if leaf.MaxRepetitionLevel() > 0 {
		c.Name, c.Unread = leaf.Path()[0], "it holds a list in each row"
		return c, nil
	}
	add := decoderOf(leaf.Type(), &c)
	pages := leaf.Pages()
	defer pages.Close()
	values, count := make([]parquet.Value, 1024), 0
	for count < rows {
		page, err := pages.ReadPage()
		if err != nil {
			return c, err
		}
		reader := page.Values()
		for err == nil {
			var n int
			n, err = reader.ReadValues(values)
			count += n
			if count > rows {
				return c, fmt.Errorf("%s has more values than the table has rows", Quote(c.Name))
			}
			for _, v := range values[:n] {
				add(v)
				if c.Text != nil {
					*room -= len(c.Text[len(c.Text)-1])
				}
				if *room < 0 {
					return c, arrayfile.ErrTooLarge
				}
			}
		}
		parquet.Release(page)
		if err != io.EOF {
			return c, err
		}
	}
	return c, nil
}

// decoderOf describes a column of the type in c, and returns what adds a value to it.
func decoderOf(kind parquet.Type, c *arrayfile.Column) func(parquet.Value) {
	var logical format.LogicalTypeValue
	if l := kind.LogicalType(); l != nil {
		logical = l.Value
	}
	numbers := func(decode func(parquet.Value) float64) func(parquet.Value) {
		return func(v parquet.Value) {
			number := math.NaN()
			if !v.IsNull() {
				number = decode(v)
			}
			c.Values = append(c.Values, number)
		}
	}
	// exactly keeps 64-bit integers beside their rounded values.
	exactly := func(decode func(int64) float64, spell func(int64) string) func(parquet.Value) {
		var integers []int64
		c.Exact = func(i int) string { return spell(integers[i]) }
		add := numbers(func(v parquet.Value) float64 { return decode(v.Int64()) })
		return func(v parquet.Value) {
			integers = append(integers, v.Int64())
			add(v)
		}
	}
	switch l := logical.(type) {
	case *format.DateType:
		c.Unit = arrayfile.DateUnit
	case *format.TimestampType:
		tick := l.Unit.Value.Duration()
		c.Unit = arrayfile.DateUnit
		return exactly(func(n int64) float64 { return float64(n) / float64(24*time.Hour/tick) }, func(n int64) string { return arrayfile.ExactTime(n, tick) })
	case *format.DecimalType:
		return numbers(func(v parquet.Value) float64 { return unscaled(v) / math.Pow10(int(l.Scale)) })
	case *format.IntType:
		if !l.IsSigned && l.BitWidth == 64 {
			return exactly(func(n int64) float64 { return float64(uint64(n)) }, func(n int64) string { return strconv.FormatUint(uint64(n), 10) })
		} else if !l.IsSigned {
			return numbers(func(v parquet.Value) float64 { return float64(v.Uint32()) })
		}
	}
	switch kind.Kind() {
	case parquet.Boolean:
		return numbers(func(v parquet.Value) float64 { return float64(v.Byte()) })
	case parquet.Int32:
		return numbers(unscaled)
	case parquet.Int64:
		return exactly(func(n int64) float64 { return float64(n) }, func(n int64) string { return strconv.FormatInt(n, 10) })
	case parquet.Int96:
		// Spark's time is the nanoseconds of a day, then its Julian number.
		const julianDayOf1970 = 2440588
		c.Unit = arrayfile.DateUnit
		return numbers(func(v parquet.Value) float64 {
			return float64(v.Int96()[2]) - julianDayOf1970 + float64(v.Int96().Int64())/float64(24*time.Hour)
		})
	case parquet.Float:
		c.Single = true
		return numbers(func(v parquet.Value) float64 { return float64(v.Float()) })
	case parquet.Double:
		return numbers(parquet.Value.Double)
	case parquet.ByteArray:
		return func(v parquet.Value) { c.Text = append(c.Text, strings.ToValidUTF8(string(v.ByteArray()), "\uFFFD")) }
	}
	c.Unread = "its type is not a number, a date or text"
	return func(parquet.Value) {}
}

// unscaled returns an integer, which a decimal may hold as bytes in two's complement.
func unscaled(v parquet.Value) float64 {
	switch v.Kind() {
	case parquet.Int32:
		return float64(v.Int32())
	case parquet.Int64:
		return float64(v.Int64())
	}
	number := 0.0
	for k, b := range v.ByteArray() {
		if k == 0 {
			number = float64(int8(b))
		} else {
			number = 256*number + float64(b)
		}
	}
	return number
}
