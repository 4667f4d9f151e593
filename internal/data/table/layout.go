package table

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/heading"
)

// A layout says how the lines of a text table divide into its columns. It keeps
// the text, so that cells can be had again as they were typed.
type layout struct {
	text    string
	scanner scanner
	// A row has width cells, of which those beyond needed hold no numbers.
	width, needed int
	// ends holds where each column ends in a line, if the columns are aligned.
	ends []int
	// offsets holds where each row starts in text, or −1 for an empty one.
	offsets []int32
}

// newLayout measures the rows at the scanner.
func newLayout(s scanner, width int) *layout {
	l := &layout{text: s.text, scanner: s, width: width}
	starts, ends := slices.Repeat([]int{len(s.text)}, width), make([]int, width)
	full := 0
	for _, r := range sample(s) {
		for k, cell := range r.cells[:min(len(r.cells), width)] {
			if kindOf(cell) == valueCell {
				l.needed = max(l.needed, k+1)
			}
		}
		if len(r.cells) != width || !hasValue(r) || s.separator != Blanks {
			continue
		}
		full++
		at := 0
		for k, cell := range r.cells {
			at += max(0, strings.Index(r.raw[min(at, len(r.raw)):], cell))
			starts[k], ends[k] = min(starts[k], at), max(ends[k], at+len(cell))
			at += len(cell)
		}
	}
	if s.separator != Blanks || l.needed == 0 {
		l.needed = width
	}
	const fewestAligned = 3
	for k := 1; k < width; k++ {
		if starts[k] < ends[k-1] {
			return l
		}
	}
	if full >= fewestAligned {
		l.ends = ends
	}
	return l
}

// cells returns those of a row, until the next call.
func (l *layout) cells(row int) []string {
	if l.offsets[row] < 0 {
		return nil
	}
	l.scanner.text = l.text[l.offsets[row]:]
	r, _ := l.scanner.next()
	return l.mend(r).cells
}

// mend cuts anew a line between blanks that has too few cells, because some are
// empty or touch their neighbours.
func (l *layout) mend(r record) record {
	if l.scanner.separator != Blanks || len(r.cells) >= l.needed || len(r.cells) == 0 {
		return r
	}
	if cells := cutAt(r.raw, l.ends); l.width > 1 && cells != nil && len(r.raw) > l.ends[l.width-2]+1 && isCleanCut(r.raw, l.ends, cells) {
		r.cells = cells
	} else if cells := strings.Fields(starRun.ReplaceAllString(r.raw, " $0 ")); len(cells) == l.width {
		r.cells = cells
	}
	return r
}

var starRun = regexp.MustCompile(`\*{2,}`)

// A span is the bytes from start to before end.
type span struct{ start, end int }

// spansTo returns adjacent spans, of which the last takes the rest of a line.
func spansTo(ends []int) (spans []span) {
	start := 0
	for k, end := range ends {
		if k == len(ends)-1 {
			end = math.MaxInt
		}
		spans, start = append(spans, span{start, end}), end
	}
	return spans
}

func cutSpans(line string, spans []span) (cells []string) {
	for _, s := range spans {
		cells = append(cells, strings.TrimSpace(line[min(s.start, len(line)):min(s.end, len(line))]))
	}
	return cells
}

// cutAt divides a line after each end but the last.
func cutAt(line string, ends []int) []string { return cutSpans(line, spansTo(ends)) }

// isCleanCut reports a row of values whose cuts pass through no number or word.
func isCleanCut(line string, ends []int, cells []string) bool {
	for _, end := range ends[:len(ends)-1] {
		if end > 0 && !strings.ContainsAny(line[end-1:end+1], " *") && line[end] != '-' {
			return false
		}
	}
	return hasValue(record{cells: cells}) && !slices.ContainsFunc(cells, func(cell string) bool { return strings.ContainsAny(cell, " \t") })
}

// endsEarly reports a row of values, aligned by padding, whose last columns are blank.
func (l *layout) endsEarly(r record) bool {
	n := len(r.cells)
	if l.ends == nil || n < 2 || !wideGap.MatchString(r.text) || len(strings.TrimRight(r.raw, " ")) != l.ends[n-1] {
		return false
	}
	return hasValue(r) && slices.Equal(cutAt(r.raw, l.ends[:n]), r.cells)
}

// hasMark reports a row that goes on beyond its columns with something other than values.
func (l *layout) hasMark(r record) bool {
	return r.filled() > l.width && hasValue(record{cells: r.cells[:l.width]}) && !slices.ContainsFunc(r.cells[l.width:], func(cell string) bool {
		return strings.ContainsAny(cell, "0123456789") || len(cell) > 1 && IsMissing(cell) && cell[0] != '*'
	})
}

// hashRowWidth returns the width of the table if a full row may start with #, and
// else 0. It may unless the first column holds numbers, where # comments a row out.
func hashRowWidth(s scanner) int {
	records := sample(s)
	if b := newBody(records); b.width > 0 {
		named := slices.ContainsFunc(records, func(r record) bool { return len(r.cells) == b.width && heading.RoleOf(r.cells[0]) == heading.Index })
		labelled := slices.ContainsFunc(records, func(r record) bool {
			return len(r.cells) == b.width && hasValue(r) && r.cells[0] != "" && kindOf(r.cells[0]) != textCell
		})
		if b.width > 1 && (named || !b.numeric[0] || !labelled) {
			return b.width
		}
		return 0
	}
	// No other line holds a value, so only a header tells the width.
	if k := slices.IndexFunc(records, func(r record) bool { return len(r.cells) > 1 }); k >= 0 {
		return len(records[k].cells)
	}
	return 0
}

// isRow reports text that would be a full row, and starts with a value.
func (l *layout) isRow(text string) bool {
	cells := (&scanner{text: text, separator: l.scanner.separator}).split()
	return len(cells) == l.width && kindOf(cells[0]) != textCell && cells[0] != "" && kindOf(cells[l.needed-1]) != textCell
}
