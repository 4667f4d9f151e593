package report

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/iftcheck/iftcheck/internal/text/display"
)

// longestComment is GitHub's limit on a comment, in characters. It is kept in bytes.
const longestComment = 65536

// A Comment is a short document for a pull request.
type Comment struct {
	Title  string
	Points []string
	// Folded tables open at a click.
	Tables, Folded []display.Table
	Key            string
}

// Markdown writes the comment, with as many points and rows as fit the limit.
func (c Comment) Markdown(w io.Writer) error {
	const mostRows = 100
	for rows := mostRows; ; rows /= 2 {
		text := c.markdown(rows)
		if len(text) <= longestComment || rows == 0 {
			_, err := w.Write(bytes.TrimSuffix(text, []byte("\n")))
			return err
		}
	}
}

func (c Comment) markdown(rows int) []byte {
	out := &markdown{}
	out.block("## %s", c.Title)
	for _, point := range c.Points[:min(len(c.Points), rows)] {
		out.block("%s", point)
	}
	if len(c.Points) > rows {
		out.block("%s", fmt.Sprintf("And %d more.", len(c.Points)-rows))
	}
	for k, table := range slices.Concat(c.Tables, c.Folded) {
		all := len(table.Rows)
		if all > rows {
			table.Rows, table.Title = table.Rows[:rows], fmt.Sprintf("%s (%d of %d rows; --json has all)", table.Title, rows, all)
		}
		if k >= len(c.Tables) {
			out.folded(table, "")
		} else if all > 0 {
			out.block("### %s", table.Title)
			out.table(table)
		}
	}
	if c.Key != "" {
		out.block("%s", c.Key)
	}
	return out.Bytes()
}
