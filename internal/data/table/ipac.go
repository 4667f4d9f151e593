package table

import "strings"

// cutIPACHead consumes the head of an IPAC table, if the text is one: keywords
// after a backslash, then names, types, units and nulls between bars that mark
// the columns of the rows below.
func cutIPACHead(_ *Table, s *scanner) (h head, ok bool, err error) {
	var barred []string
	rest, line := s.text, s.line
	for ; rest != ""; line++ {
		text, next, _ := strings.Cut(rest, "\n")
		text = strings.TrimRight(text, " ")
		if strings.HasPrefix(text, "|") && strings.HasSuffix(text, "|") && len(text) > 2 && len(barred) < 4 {
			barred = append(barred, text)
		} else if text != "" && (text[0] != '\\' || len(barred) > 0) {
			ok = len(barred) > 0 && text[0] == ' ' && !strings.Contains(text, "|")
			break
		}
		rest = next
	}
	if !ok || strings.Count(barred[0], "|") > MaxColumns {
		return h, false, nil
	}
	var ends []int
	for at := 1; at < len(barred[0]); at++ {
		if barred[0][at] == '|' {
			ends = append(ends, at+1)
		}
	}
	rows := make([][]string, 4)
	for k, text := range barred {
		rows[k] = cutAt(strings.ReplaceAll(text, "|", " "), ends)
	}
	for k, name := range rows[0] {
		rows[0][k] = strings.Trim(name, "-")
	}
	s.text, s.line, s.separator, s.spans = rest, line, Blanks, spansTo(ends)
	return head{names: rows[0], units: rows[2], nulls: rows[3], end: line}, true, nil
}
