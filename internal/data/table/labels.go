package table

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// Labels returns the cells of a column that sorts the rows into groups. Numbers
// that are equal get the first of their spellings.
func (t *Table) Labels(c *Column) ([]string, error) {
	const exactDigits = 15
	if c.Unread != "" {
		return nil, c.Fault
	}
	cells, err := t.exactTexts(c)
	if err != nil {
		return nil, err
	}
	spellings, copies := map[float64]string{}, map[string]string{}
	for i, cell := range cells {
		if cell == "" {
			return nil, t.Errorf(i, c, "the label is empty; %s", t.DropHint(c))
		}
		if copies[cell] == "" {
			copies[cell] = strings.Clone(cell) // or it would hold on to the whole file
		}
		cells[i] = copies[cell]
		if v := c.Cells[i]; c.Fault == nil && !math.IsNaN(v) && len(cell) <= exactDigits {
			spellings[v] = cmp.Or(spellings[v], cells[i])
			cells[i] = spellings[v]
		}
	}
	t.mergeSpellings(c, cells)
	return cells, nil
}

// FoldingOf returns what maps to one text the spellings of a label in a column, which may
// differ in Unicode form, width and letter case. The bands r and R are not the same.
func FoldingOf(name string) func(string) string {
	keepsCase, folded := heading.IsBand(name), map[string]string{}
	return func(label string) string {
		if text, ok := folded[label]; ok {
			return text
		}
		text := norm.NFC.String(width.Fold.String(label))
		if !keepsCase {
			text = norm.NFC.String(cases.Fold().String(text))
		}
		folded[label] = text
		return text
	}
}

// mergeSpellings gives each label the commonest of its spellings.
func (t *Table) mergeSpellings(c *Column, cells []string) {
	all, fold := NewTally(cells), FoldingOf(c.Name)
	best := map[string]string{}
	for _, label := range all.Labels {
		if all.Counts[label] > all.Counts[best[fold(label)]] {
			best[fold(label)] = label
		}
	}
	if len(best) == len(all.Labels) {
		return
	}
	var merged []string
	for _, label := range all.Labels {
		if kept := best[fold(label)]; kept != label {
			merged = append(merged, Quote(label)+" as "+Quote(kept))
		}
	}
	t.Notef("In %s, labels that differ only in letter case, Unicode form or width are one: took %s.", c, spelling.Choices(merged, "and"))
	for i, cell := range cells {
		cells[i] = best[fold(cell)]
	}
}

// A Tally has the distinct labels of a list, in order of first appearance.
type Tally struct {
	Labels []string
	Counts map[string]int
}

func NewTally(cells []string) Tally {
	t := Tally{Counts: map[string]int{}}
	for _, cell := range cells {
		t.Counts[cell]++
		if t.Counts[cell] == 1 {
			t.Labels = append(t.Labels, cell)
		}
	}
	return t
}

func (t Tally) Commonest() string {
	return slices.MaxFunc(t.Labels, func(a, b string) int { return t.Counts[a] - t.Counts[b] })
}

func ListLabels(labels []string) string {
	quoted := make([]string, len(labels))
	for k, label := range labels {
		quoted[k] = Quote(label)
	}
	return spelling.Choices(quoted, "and")
}
