package judge

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/harness/external"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// A longTable has a row for each draw of each component in each scenario.
type longTable struct {
	*table.Table
	scenario, quantity, truth, draw *table.Column
	truths, draws                   []float64
	// scenarios and components hold labels, in the order in which they are judged.
	scenarios  []string
	components []component
	// rows lists the rows that have two labels, from the top.
	rows map[labels][]int
}

type labels struct{ scenario, component string }

func readTable(path string, stdin io.Reader) (*Results, error) {
	source, err := table.Open(path, stdin, table.Format{})
	if err != nil {
		return nil, err
	}
	t := &longTable{Table: source}
	for _, step := range []func() error{t.findColumns, t.group, t.checkScenarios, t.checkDrawsAreValues} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	r := &Results{name: t.File, scenarios: len(t.scenarios), notes: slices.Concat(t.Notes, t.Warnings), checksum: t.checksum()}
	for rest := t.components; len(rest) > 0; {
		var own []component
		own, rest = cutQuantity(rest)
		r.quantities = append(r.quantities, t.quantityOf(own))
	}
	return r, nil
}

func (t *longTable) errorf(format string, args ...any) error {
	return &table.Error{File: t.File, Cause: display.Line(fmt.Sprintf(format, args...))}
}

func (t *longTable) findColumns() (err error) {
	var missing []string
	find := func(name string) (found *table.Column) {
		for _, c := range t.Columns {
			if !strings.EqualFold(c.Name, name) {
				continue
			}
			if found != nil {
				err = t.errorf("it has two columns named %s", name)
			}
			found = c
		}
		if found == nil {
			missing = append(missing, name)
		}
		return found
	}
	t.scenario, t.quantity, t.truth, t.draw = find("scenario"), find("quantity"), find("truth"), find("draw")
	if len(missing) > 0 {
		return t.errorf("it has no column %s; judge reads an NPZ file, or a table with the columns scenario, quantity, truth and draw", display.Joined(missing, "or"))
	}
	if err != nil {
		return err
	}
	t.truths, err = t.numbers(t.truth)
	if err != nil {
		return err
	}
	t.draws, err = t.numbers(t.draw)
	return err
}

// numbers returns a column in which every cell is a finite number.
func (t *longTable) numbers(c *table.Column) ([]float64, error) {
	values, err := c.Values()
	if fault, ok := errors.AsType[*table.Error](err); ok {
		// Only fit has the flags that the reader's advice names.
		plain := *fault
		plain.Cause, _, _ = strings.Cut(fault.Cause, "; if it stands for no value")
		return nil, &plain
	}
	if row := slices.IndexFunc(values, math.IsNaN); row >= 0 {
		return nil, t.Errorf(row, c, "%q has no %s in scenario %s", t.Texts(t.quantity)[row], strings.ToLower(c.Name), display.Line(t.Texts(t.scenario)[row]))
	}
	return values, err
}

// group sorts the rows by their labels. Scenarios that are numbered go by their numbers.
func (t *longTable) group() error {
	scenarios, components := t.Texts(t.scenario), t.Texts(t.quantity)
	numbers, err := t.scenario.Values()
	numbered := err == nil && slices.ContainsFunc(numbers, float.Finite)
	order, known := map[string]float64{}, map[string]bool{}
	t.rows = map[labels][]int{}
	for row, scenario := range scenarios {
		if scenario == "" || numbered && math.IsNaN(numbers[row]) {
			return t.Errorf(row, t.scenario, "the row has no scenario")
		}
		if _, seen := order[scenario]; !seen {
			t.scenarios, order[scenario] = append(t.scenarios, scenario), float64(row)
			if numbered {
				order[scenario] = numbers[row]
			}
		}
		label := components[row]
		if !known[label] {
			c := parseComponent(label)
			if err := checkName(c.quantity); err != nil {
				return t.Errorf(row, t.quantity, "%v", err)
			}
			t.components, known[label] = append(t.components, c), true
		}
		rows := t.rows[labels{scenario, label}]
		if len(rows) > 0 && t.truths[row] != t.truths[rows[0]] {
			return t.Errorf(row, t.truth, "the truth of %q in scenario %s is %v here, and %v on %s",
				label, display.Line(scenario), t.truths[row], t.truths[rows[0]], t.Place(rows[0]))
		}
		t.rows[labels{scenario, label}] = append(rows, row)
	}
	slices.SortStableFunc(t.scenarios, func(a, b string) int { return cmp.Compare(order[a], order[b]) })
	slices.SortFunc(t.components, component.compare)
	return nil
}

// checkScenarios demands of each scenario equally many draws of every component.
func (t *longTable) checkScenarios() error {
	first := t.components[0].label
	for _, scenario := range t.scenarios {
		for _, c := range t.components {
			switch count, wanted := len(t.rows[labels{scenario, c.label}]), len(t.rows[labels{scenario, first}]); {
			case count == 0:
				return t.errorf("scenario %s has no rows of %q", scenario, c.label)
			case count < external.MinDraws:
				return t.errorf("scenario %s has %s of %q, and needs %d or more", scenario, display.Count(count, "draw"), c.label, external.MinDraws)
			case count != wanted:
				return t.errorf("scenario %s has %d draws of %q and %d of %q, but the k-th of each must belong together", scenario, count, c.label, wanted, first)
			}
		}
	}
	return nil
}

// checkDrawsAreValues refuses a column that only counts the draws, as R's .draw does.
func (t *longTable) checkDrawsAreValues() error {
	for rows := range maps.Values(t.rows) {
		for k, row := range rows {
			if t.draws[row] != t.draws[rows[0]]+float64(k) {
				return nil
			}
		}
	}
	return t.errorf("its column draw counts the draws, but must hold their values")
}

func (t *longTable) rowsOf(scenario int, c component) []int {
	return t.rows[labels{t.scenarios[scenario], c.label}]
}

func (t *longTable) quantityOf(components []component) quantity {
	return quantity{
		name: components[0].quantity, shape: shapeOf(components),
		truth: func(dst []float64, scenario int) []float64 {
			dst = dst[:0]
			for _, c := range components {
				dst = append(dst, t.truths[t.rowsOf(scenario, c)[0]])
			}
			return dst
		},
		draws: func(dst []float64, scenario int) []float64 {
			n := len(components) * len(t.rowsOf(scenario, components[0]))
			dst = slices.Grow(dst[:0], n)[:n]
			for i, c := range components {
				for k, row := range t.rowsOf(scenario, c) {
					dst[k*len(components)+i] = t.draws[row]
				}
			}
			return dst
		},
	}
}

func (t *longTable) checksum() uint32 {
	sum := crc32.NewIEEE()
	var bytes []byte
	for _, scenario := range t.scenarios {
		for _, c := range t.components {
			bytes = append(bytes[:0], c.label...)
			for _, row := range t.rows[labels{scenario, c.label}] {
				bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(t.draws[row]))
			}
			sum.Write(bytes)
		}
	}
	return sum.Sum32()
}
