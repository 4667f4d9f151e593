package formula

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/fromformula"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/models"
)

// by returns the columns of a group.
func by(p models.Prior) []string {
	columns := strings.Split(p.By, ",")
	for k := range columns {
		columns[k] = strings.TrimSpace(columns[k])
	}
	return columns
}

func labelSpace(p models.Prior) compiled.Space {
	space := "label of " + strings.Join(by(p), ", ")
	if p.Per != "" {
		space += " in each " + p.Per
	}
	return compiled.Space(space)
}

// maxGains limits a group in a model of visibilities, whose solvers hold no matrix of all members.
const maxGains = 100_000

func (r *reading) mostLabels() int {
	if r.law.Complex && r.Data == compiled.Rows && len(r.Operators) > 0 {
		return maxGains
	}
	return maxLabels
}

// labelColumns returns, sorted, the columns that are read as labels.
func (r *reading) labelColumns() (names []string) {
	for _, p := range r.Scalars {
		if p.By != "" {
			names = append(names, by(p)...)
		}
		if p.By != "" && p.Per != "" {
			names = append(names, p.Per)
		}
	}
	for _, m := range r.matches {
		names = append(names, m.Column)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// labelsOf returns a column as text, or nil if there is none.
func (b *building) labelsOf(column string) []string {
	for _, from := range []struct {
		text    []string
		numbers []float64
	}{{b.design.Labels[column], b.design.Columns[column]}, {b.Labels[column], b.Columns[column]}} {
		if from.text != nil {
			return from.text
		} else if from.numbers != nil {
			labels := make([]string, len(from.numbers))
			for i, x := range from.numbers {
				if !math.IsNaN(x) {
					labels[i] = syntax.NumberLabel(x)
				}
			}
			return labels
		}
	}
	return nil
}

// checkedLabels returns the label of each datum.
func (b *building) checkedLabels(column string) ([]string, error) {
	labels, n := b.labelsOf(column), b.source.Sizes[b.Data]
	switch gap := slices.Index(labels, ""); {
	case labels == nil:
		offered := slices.Collect(maps.Keys(b.Labels))
		offered = slices.AppendSeq(slices.AppendSeq(slices.AppendSeq(offered, maps.Keys(b.Columns)), maps.Keys(b.design.Labels)), maps.Keys(b.design.Columns))
		return nil, fmt.Errorf("%w (the labels must be a column of the study or the data)", spelling.Unknown("column", column, offered))
	case len(labels) != n:
		return nil, fmt.Errorf("the column %s has %d labels for %d %ss", column, len(labels), n, b.Data)
	case gap >= 0:
		return nil, &models.RowError{Row: gap, Err: fmt.Errorf("the column %s has no label at %s %d of %d", column, b.Data, gap+1, n)}
	}
	return labels, nil
}

// memberLabels returns the label of the member that each datum reads through a column of a group.
func (b *building) memberLabels(p models.Prior, column string) ([]string, error) {
	labels, err := b.checkedLabels(column)
	if err != nil || p.Per == "" {
		return labels, models.Under("by", err)
	}
	occasions, err := b.checkedLabels(p.Per)
	if err != nil {
		return nil, models.Under("per", err)
	}
	joined := make([]string, len(labels))
	for i, label := range labels {
		joined[i] = label + "/" + occasions[i]
	}
	return joined, nil
}

// sortGroups finds the labels of each group in the order in which they first appear,
// and the member that each datum reads through each column.
func (b *building) sortGroups() error {
	members, most := map[[2]string][]int{}, b.mostLabels()
	for _, name := range slices.Sorted(maps.Keys(b.Scalars)) {
		p := b.Scalars[name]
		if p.By == "" && p.Per != "" {
			return models.KeyErrorf("scalars."+name+".per", "needs by; for one unknown in each %s, write by = %[1]q", p.Per)
		} else if p.By == "" {
			continue
		}
		var columns [][]string
		for _, column := range by(p) {
			labels, err := b.memberLabels(p, column)
			if err != nil {
				return models.Under("scalars."+name, err)
			}
			columns, members[[2]string{name, column}] = append(columns, labels), make([]int, len(labels))
		}
		var labels []string
		number, names := map[string]int{}, by(p)
		for i := range columns[0] {
			for c, column := range columns {
				k, seen := number[column[i]]
				if !seen {
					k = len(labels)
					if k == most {
						return models.Under("scalars."+name+".by", &models.RowError{Row: i, Err: fmt.Errorf(
							"%q in the column %s is label number %d, and a group may have at most %d", column[i], names[c], k+1, most)})
					}
					number[column[i]], labels = k, append(labels, column[i])
				}
				members[[2]string{name, names[c]}][i] = k
			}
		}
		b.source.Labels[labelSpace(p)], b.source.Sizes[labelSpace(p)] = labels, len(labels)
	}

	b.eachPart(func(f fromformula.Formula, n syntax.Node, _ compiled.Space) {
		name := n.String()
		l, ok := b.lookups[name]
		if !ok {
			return
		}
		index := members[[2]string{l.Group, l.Key}]
		if l.Label {
			labels := b.source.Labels[b.Unknowns[l.part]]
			index = []int{slices.Index(labels, l.Key)}
			if index[0] < 0 {
				b.fail(f.Fault(&syntax.Error{Span: n.Where(), Err: spelling.Unknown("label", l.Key, labels)}))
			}
		}
		b.source.Lookups[name] = compiled.Lookup{Group: l.part, Index: index}
	})
	return b.err
}

// sharesLabel reports a label that stands in a column which shares its labels with that of the match.
func (b *building) sharesLabel(m *syntax.Match) bool {
	hasLabel := func(column string) bool { return slices.Contains(b.labelsOf(column), m.Label) }
	for _, p := range b.Scalars {
		if slices.Contains(by(p), m.Column) && slices.ContainsFunc(by(p), hasLabel) {
			return true
		}
	}
	return false
}

// matching returns 1 for each datum that has the label, and 0 for the others.
func (b *building) matching(m *syntax.Match) ([]float64, error) {
	labels, err := b.checkedLabels(m.Column)
	if err != nil {
		return nil, err
	} else if !slices.Contains(labels, m.Label) && !b.sharesLabel(m) {
		return nil, spelling.Unknown("label", m.Label, slices.Compact(slices.Sorted(slices.Values(labels))))
	}
	ones := make([]float64, len(labels))
	for i, label := range labels {
		if label == m.Label {
			ones[i] = 1
		}
	}
	return ones, nil
}
