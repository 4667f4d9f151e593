package instrument

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

const marketBanner = "%%matrixmarket"

func isMarket(text string) bool {
	text = strings.TrimPrefix(text, "\ufeff")
	return strings.EqualFold(text[:min(len(text), len(marketBanner))], marketBanner)
}

// A market reads NIST's Matrix Market format, line by line.
type market struct {
	at Setting
	// listed entries come with their row and column, and a pattern has no values.
	listed, pattern bool
	// mirror is the factor from an entry below the diagonal to that above, or 0.
	mirror float64
	// rows is 0 until the line of sizes has been read.
	rows, cols, promised, read int
	// next is where the next entry of an array goes. Those run column by column.
	next    entry
	entries []entry
}

type entry struct {
	row, col int32
	value    float64
}

// readMarket returns the matrix, or an error that starts with the number of a line.
// Entries that are listed twice add up.
func readMarket(text string, at Setting) (*sparse, error) {
	m, number := &market{at: at}, 0
	text, err := arrayfile.Text(text)
	if err != nil {
		return nil, fmt.Errorf("1: %w", err)
	}
	for line := range strings.Lines(text) {
		var err error
		switch words := strings.Fields(line); {
		case number == 0:
			err = m.banner(strings.Fields(strings.ToLower(line)))
		case len(words) == 0 || words[0][0] == '%':
		case m.rows == 0:
			err = m.sizes(words)
		default:
			err = m.entry(words)
		}
		number++
		if err != nil {
			return nil, fmt.Errorf("%d: %w", number, err)
		}
	}
	switch {
	case m.read < m.promised:
		return nil, fmt.Errorf("%d: the file ends after %d of its %d entries", number, m.read, m.promised)
	case len(m.entries) == 0:
		return nil, fmt.Errorf("%d: the matrix has no entry but zeros, so the data would say nothing", number)
	}
	return newSparse(m.rows, m.cols, m.entries), nil
}

func (m *market) banner(words []string) error {
	if len(words) == 5 && words[1] == "matrix" {
		var known bool
		m.mirror, known = map[string]float64{"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[words[4]]
		m.listed, m.pattern = words[2] == "coordinate", words[3] == "pattern"
		if known && (m.listed || words[2] == "array" && !m.pattern) && slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, words[3]) {
			return nil
		}
	}
	return errors.New("the first line must be like %%MatrixMarket matrix coordinate real general; complex matrices are not read")
}

func (m *market) sizes(words []string) error {
	names := []string{"rows", "columns", "entries"}
	if !m.listed {
		names = names[:2]
	}
	if len(words) != len(names) {
		return fmt.Errorf("this line must give the numbers of %s", strings.Join(names, ", "))
	}
	var sizes [3]int
	for i, word := range words {
		var err error
		sizes[i], err = index(word, "the number of "+names[i], arrayfile.MaxCells)
		if err != nil {
			return err
		}
	}
	m.rows, m.cols, m.promised = sizes[0], sizes[1], sizes[2]
	if m.mirror != 0 && m.rows != m.cols {
		return errors.New("a symmetric matrix must be square")
	}
	if !m.listed {
		m.promised, m.next.row = m.rows*m.cols, m.firstRow(0)
		if m.mirror != 0 {
			m.promised = m.rows * (m.rows + int(m.mirror)) / 2
		}
	}
	return checkWidth(m.rows, m.cols, m.at.Domain)
}

// firstRow returns the first that an array stores of a column.
func (m *market) firstRow(col int32) int32 {
	switch m.mirror {
	case 0:
		return 0
	case 1:
		return col
	}
	return col + 1
}

func index(word, what string, most int) (int, error) {
	i, err := strconv.Atoi(word)
	if err != nil || i < 1 || i > most {
		return 0, fmt.Errorf("%s must be from 1 to %d, not %.20q", what, most, word)
	}
	return i, nil
}

func (m *market) entry(words []string) (err error) {
	m.read++
	if m.read > m.promised {
		return fmt.Errorf("there are more than the %d entries that the header gives", m.promised)
	}
	if m.pattern {
		words = append(words, "1")
	}
	e := m.next
	switch {
	case m.listed && len(words) == 3:
		row, rowErr := index(words[0], "the row", m.rows)
		col, colErr := index(words[1], "the column", m.cols)
		if err := cmp.Or(rowErr, colErr); err != nil {
			return err
		}
		e.row, e.col = int32(row-1), int32(col-1)
	case m.listed || len(words) != 1:
		return errors.New("this line has too many or too few numbers for one entry")
	case int(e.row)+1 == m.rows:
		m.next = entry{row: m.firstRow(e.col + 1), col: e.col + 1}
	default:
		m.next.row++
	}
	e.value, err = strconv.ParseFloat(words[len(words)-1], 64)
	if err != nil {
		return fmt.Errorf("%.20q is not a number", words[len(words)-1])
	}
	if err := cmp.Or(m.at.checkEntry(e.value), m.at.checkEntry(m.mirror*e.value)); err != nil {
		return fmt.Errorf("the entry %w", err)
	}
	if e.value != 0 {
		m.entries = append(m.entries, e)
		if m.mirror != 0 && e.row != e.col {
			m.entries = append(m.entries, entry{e.col, e.row, m.mirror * e.value})
		}
	}
	return nil
}
