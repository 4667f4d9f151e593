package table

import (
	"archive/zip"
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// maxWorkbook limits an unpacked workbook, which takes ten times its size in memory.
const maxWorkbook = 100_000_000

func isWorkbook(content string) bool {
	archive, err := zip.NewReader(strings.NewReader(content), int64(len(content)))
	return strings.HasPrefix(content, "PK") && err == nil && slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == "xl/workbook.xml" })
}

// parseWorkbook reads a sheet of an xlsx file as a text table, whose lines are its
// rows: the sheet that the format names, or else the first that holds a table.
func (t *Table) parseWorkbook(content string, format Format) error {
	book, err := excelize.OpenReader(strings.NewReader(content), excelize.Options{RawCellValue: true, UnzipSizeLimit: maxWorkbook, UnzipXMLSizeLimit: maxWorkbook})
	if err != nil {
		return t.FileErrorf("it is a workbook that is damaged, or unpacks beyond the limit of %d MB; save the table as CSV (%v)", maxWorkbook/1_000_000, err)
	}
	defer book.Close()
	names := book.GetSheetList()
	var failure error
	for k, name := range names {
		visible, _ := book.GetSheetVisible(name)
		isNamed := strings.EqualFold(format.Block, name) ||
			format.Block == strconv.Itoa(k+1) && !slices.Contains(names, format.Block)
		if !isNamed && (format.Block != "" || !visible) {
			continue
		}
		s := sheet{book: book, name: name, styles: map[int]cellStyle{}, percents: map[int]bool{}}
		text, err := s.text()
		if err != nil {
			return t.FileErrorf("its sheet %s: %v", Quote(name), err)
		}
		if strings.TrimSpace(text) == "" {
			continue
		}
		*t = Table{File: t.File}
		if len(names) > 1 {
			t.Notef("Read the sheet %s, and not %s; to choose another, add its name to the path, as in FILE[NAME].", Quote(name), ListLabels(slices.Delete(slices.Clone(names), k, k+1)))
		}
		format.Separator = Tab
		if err := t.parseText(text, format); err != nil {
			failure = cmp.Or(failure, err)
			continue
		}
		for _, c := range t.Columns {
			if s.percents[c.Number] {
				c.Kind = string(heading.Relative)
			}
		}
		return nil
	}
	if failure != nil {
		return failure
	}
	return t.FileErrorf("no sheet that was asked for has any cell; its sheets are %s", ListLabels(names))
}

// A cellStyle is what the number format of a cell says of its number.
type cellStyle int

const (
	plainStyle cellStyle = iota
	dateStyle
	percentStyle
)

type sheet struct {
	book   *excelize.File
	name   string
	styles map[int]cellStyle
	// percents marks, from 1, the columns that show fractions as percentages.
	percents map[int]bool
}

// text returns the cells between tabs, with every digit that they store.
func (s sheet) text() (string, error) {
	rows, err := s.rows()
	if err != nil {
		return "", err
	}
	properties, err := s.book.GetWorkbookProps()
	if err != nil {
		return "", err
	}
	from1904 := properties.Date1904 != nil && *properties.Date1904
	width := 0
	for _, row := range rows {
		width = max(width, len(row))
	}
	var text strings.Builder
	for i, row := range rows {
		for k, cell := range row {
			row[k] = strings.Join(strings.Fields(cell), " ")
			number, isNumber := parseFloat(cell)
			if !isNumber {
				continue
			}
			switch style := s.styleAt(i+1, k+1); {
			case style == dateStyle && number >= 1:
				if stamp, err := excelize.ExcelDateToTime(math.Floor(number), from1904); err == nil {
					row[k] = FormatDate(DaysOf(stamp) + number - math.Floor(number))
				}
			case mayBeGrouped(cell, DecimalPoint):
				row[k] += "0" // which leaves no doubt that the point divides decimals
				fallthrough
			default:
				s.percents[k+1] = s.percents[k+1] || style == percentStyle
			}
		}
		text.WriteString(strings.Join(row, "\t") + strings.Repeat("\t", max(0, width-max(1, len(row)))) + "\n")
		if text.Len() > MaxBytes {
			return "", arrayfile.ErrTooLarge
		}
	}
	return text.String(), nil
}

func (s sheet) rows() (rows [][]string, err error) {
	stream, err := s.book.Rows(s.name)
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	for width, size := 0, 0; stream.Next(); {
		row, err := stream.Columns()
		if err != nil {
			return nil, err
		}
		rows, width = append(rows, row), max(width, len(row))
		if len(rows)*width > MaxCells {
			return nil, fmt.Errorf("it passes the limit of %d cells", MaxCells)
		}
		for _, cell := range row {
			size += len(cell)
		}
		if size > MaxBytes {
			return nil, arrayfile.ErrTooLarge
		}
	}
	return rows, stream.Error()
}

// literalInFormat matches what a number format shows as it stands, colours, and spans of time such as [h]:mm.
var literalInFormat = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[hms]+\].*|\[[^]]*\]|(?i)general`)

// styleAt reads the number format of a cell, by the numbers and letters of ECMA-376 §18.8.30.
func (s sheet) styleAt(row, column int) cellStyle {
	place, _ := excelize.CoordinatesToCellName(column, row)
	id, _ := s.book.GetCellStyle(s.name, place)
	if known, ok := s.styles[id]; ok {
		return known
	}
	style, err := s.book.GetStyle(id)
	if err != nil {
		return plainStyle
	}
	letters, n := "", style.NumFmt
	if style.CustomNumFmt != nil {
		letters = literalInFormat.ReplaceAllString(*style.CustomNumFmt, "")
	}
	switch {
	case n >= 14 && n <= 17 || n == 22 || n >= 27 && n <= 36 || n >= 50 && n <= 58 || strings.ContainsAny(letters, "yYdD"):
		s.styles[id] = dateStyle
	case n == 9 || n == 10 || strings.Contains(letters, "%"):
		s.styles[id] = percentStyle
	default:
		s.styles[id] = plainStyle
	}
	return s.styles[id]
}
