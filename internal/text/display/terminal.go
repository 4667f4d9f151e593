package display

import (
	"bytes"
	"errors"
	"io"
	"os"
	"runtime"
	"strings"
	"unicode/utf8"

	"github.com/olekukonko/tablewriter"
	"github.com/olekukonko/tablewriter/tw"
	"golang.org/x/term"
)

// A Tone says whether text is good or bad news. Colour only repeats what the
// words say.
type Tone string

// The tones, which are also classes of the HTML report.
const (
	Plain  Tone = ""
	Good   Tone = "good"
	Bad    Tone = "bad"
	Unsure Tone = "unsure"
	Strong Tone = "strong"
)

// Blue and red stay apart for colour-blind readers, as green and red do not.
var escapes = map[Tone]string{Good: "\x1b[94m", Bad: "\x1b[31m", Unsure: "\x1b[2m", Strong: "\x1b[1m"}

// A Cell is text with a tone.
type Cell struct {
	Text string
	Tone Tone
}

// A Column heads a column of text, or of numbers, which align right.
type Column struct {
	Name    string
	Numeric bool
}

// A Table is laid out alike in every view.
type Table struct {
	Title   string
	Columns []Column
	Rows    [][]Cell
}

// Add appends a row.
func (t *Table) Add(cells ...Cell) { t.Rows = append(t.Rows, cells) }

// Cells makes plain cells.
func Cells(texts ...string) []Cell {
	cells := make([]Cell, len(texts))
	for i, text := range texts {
		cells[i].Text = text
	}
	return cells
}

// proseWidth is where paragraphs wrap: about the width of the main table.
const proseWidth = 116

// A Terminal collects plain text for Flush to write. All text passes through Line.
type Terminal struct {
	w      io.Writer
	out    bytes.Buffer
	colour bool
	err    error
}

// NewTerminal uses colour only if w is a terminal that shows it, and NO_COLOR is
// unset or empty.
func NewTerminal(w io.Writer) *Terminal {
	file, ok := w.(*os.File)
	return &Terminal{w: w, colour: ok && term.IsTerminal(int(file.Fd())) && colourWanted()}
}

func colourWanted() bool {
	oldConsole := runtime.GOOS == "windows" && os.Getenv("WT_SESSION") == ""
	return os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb" && !oldConsole
}

func (t *Terminal) paint(c Cell) string {
	if !t.colour || c.Tone == Plain {
		return Line(c.Text)
	}
	return escapes[c.Tone] + Line(c.Text) + "\x1b[0m"
}

// Heading starts a section.
func (t *Terminal) Heading(text string) {
	if t.out.Len() > 0 {
		t.Blank()
	}
	t.out.WriteString(t.paint(Cell{text, Strong}) + "\n")
}

// Blank writes an empty line.
func (t *Terminal) Blank() { t.out.WriteByte('\n') }

// Paragraph wraps text, hanging from a lead such as a bullet.
func (t *Terminal) Paragraph(lead Cell, text string) {
	indent := utf8.RuneCountInString(lead.Text)
	t.out.WriteString(t.paint(lead))
	column := indent
	// Line leaves no NUL, so that can stand for the spaces of "σ = 1" while wrapping.
	for _, word := range strings.Fields(strings.ReplaceAll(Line(text), " = ", "\x00=\x00")) {
		word = strings.ReplaceAll(word, "\x00", " ")
		length := utf8.RuneCountInString(word)
		switch {
		case column == indent:
		case column+1+length > proseWidth:
			t.out.WriteString("\n" + strings.Repeat(" ", indent))
			column = indent
		default:
			t.out.WriteByte(' ')
			column++
		}
		t.out.WriteString(word)
		column += length
	}
	t.Blank()
}

// Verbatim indents text without wrapping it.
func (t *Terminal) Verbatim(text string) {
	for _, line := range Lines(text) {
		t.out.WriteString("    " + line + "\n")
	}
}

// Table draws a table under its title, if it has rows.
func (t *Terminal) Table(table Table) {
	if len(table.Rows) == 0 {
		return
	}
	t.Heading(table.Title)
	var names []string
	var alignment tw.Alignment
	for _, column := range table.Columns {
		align := tw.AlignLeft
		if column.Numeric {
			align = tw.AlignRight
		}
		names, alignment = append(names, Line(column.Name)), append(alignment, align)
	}
	var drawn strings.Builder
	writer := tablewriter.NewTable(&drawn,
		tablewriter.WithHeaderAutoFormat(tw.Off),
		tablewriter.WithHeaderAutoWrap(tw.WrapNone),
		tablewriter.WithRowAutoWrap(tw.WrapNone),
		tablewriter.WithEastAsian(tw.Off),
		tablewriter.WithAlignment(alignment),
		tablewriter.WithRendition(tw.Rendition{
			Borders:  tw.BorderNone,
			Settings: tw.Settings{Separators: tw.Separators{BetweenColumns: tw.Off}},
		}),
	)
	writer.Header(names)
	for _, row := range table.Rows {
		texts := make([]string, len(row))
		for i, cell := range row {
			texts[i] = t.paint(cell)
		}
		t.err = errors.Join(t.err, writer.Append(texts))
	}
	t.err = errors.Join(t.err, writer.Render())
	for line := range strings.Lines(drawn.String()) {
		t.out.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
}

// Flush writes what was collected.
func (t *Terminal) Flush() error {
	_, err := t.out.WriteTo(t.w)
	return errors.Join(t.err, err)
}
