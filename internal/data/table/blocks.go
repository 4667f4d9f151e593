package table

import (
	"slices"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/display"
)

// BlockColumn names a column that any text table has if comments divide it: the
// comment above each row's block.
const BlockColumn = "block"

// A block is a run of rows below a comment or a count.
type block struct {
	line int32 // of its first row
	rows int
	// comments holds the last few lines above it.
	comments []string
}

// A countLine is a line of whole numbers that is too short to be a row.
type countLine struct {
	record
	rowsAbove int
}

func isCountLine(r record) bool {
	return r.filled() > 0 && r.filled() <= 2 && !slices.ContainsFunc(r.cells[:r.filled()], func(cell string) bool { return cell == "" || !allDigits(cell) })
}

// checkCounts returns the first line that does not count the rows below it, or
// all the rows, or the blocks.
func (t *Table) checkCounts(counts []countLine, width int) (record, bool) {
	for k, c := range counts {
		rows := t.Rows() - c.rowsAbove
		if k+1 < len(counts) {
			rows = counts[k+1].rowsAbove - c.rowsAbove
		}
		if rows == 0 && k == 0 {
			rows = len(counts) - 1
		}
		cells, count := c.cells[:c.filled()], strconv.Itoa(rows)
		if span := t.Columns[0].Cells; k == 0 && rows > 1 && len(cells) == 2 && cells[0] == FormatNumber(span[0], false) && cells[1] == FormatNumber(span[len(span)-1], false) {
			continue // the first and the last year
		}
		if rows == 0 || !slices.Equal(cells, []string{count}) && !slices.Equal(cells, []string{count, strconv.Itoa(width)}) && !slices.Equal(cells, []string{strconv.Itoa(width), count}) {
			return c.record, false
		}
	}
	if len(counts) > 0 {
		t.Notef("Skipped %s that only counted the rows, from line %d.", display.Count(len(counts), "line"), counts[0].line)
	}
	return record{}, true
}

// dropLeadingCount drops from a single column a first whole number that counts
// the fractions below it.
func (t *Table) dropLeadingCount() {
	if c := t.Columns[0]; len(t.Columns) == 1 && c.Name == "" && t.Rows() > FewestInOrder && c.Cells[0] == float64(t.Rows()-1) &&
		allDigits(t.Cell(0, c)) && !slices.ContainsFunc(t.Texts(c)[1:], allDigits) {
		t.Notef("Skipped line %d, which only counts the rows.", t.Lines[0])
		t.Drop([]int{0})
	}
}

// Blocks returns the label of each row's block, or nil if there are not
// several. Of the comments above a block it takes the one that best tells them apart.
func (t *Table) Blocks() *Column {
	if len(t.blocks) < 2 || t.Rows() == 0 {
		return nil
	}
	var labels []string
	most := 0
	// A comment may end in the number of its rows.
	counted := !slices.ContainsFunc(t.blocks, func(b block) bool {
		return len(b.comments) == 0 || !strings.HasSuffix(b.comments[len(b.comments)-1], " "+strconv.Itoa(b.rows))
	})
	for back := range keptComments {
		trial, distinct := make([]string, len(t.blocks)), map[string]bool{}
		for k, b := range t.blocks {
			trial[k] = BlockColumn + " " + strconv.Itoa(k+1)
			if len(b.comments) > 0 {
				trial[k] = strings.TrimSpace(b.comments[max(len(b.comments)-1-back, 0)])
			}
			if counted {
				trial[k] = strings.TrimSuffix(trial[k], " "+strconv.Itoa(b.rows))
			}
			distinct[trial[k]] = true
		}
		if len(distinct) > most {
			labels, most = trial, len(distinct)
		}
	}
	if most < 2 {
		return nil
	}
	c := &Column{Name: BlockColumn, Number: -1, What: "the comments that start the blocks", Index: true, Cells: slices.Repeat([]float64{NotNumber}, t.Rows())}
	k := 0
	for _, line := range t.Lines {
		for k+1 < len(t.blocks) && t.blocks[k+1].line <= line {
			k++
		}
		c.text = append(c.text, labels[k])
	}
	t.Recount(c)
	return c
}

// BlockCount returns the number of blocks.
func (t *Table) BlockCount() int { return len(t.blocks) }
