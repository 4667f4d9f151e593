package table

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"
)

var (
	// cdsColumn matches the bytes, format, unit and label of a column. Its explanation may
	// start with a star for a note, then limits in brackets that open either way, then a null.
	cdsColumn = regexp.MustCompile(`^ *(?:(\d{1,5}) *- *)?(\d{1,5}) +[AIFE]\d[\d.]* +(\S+) +(\S+)(?: +\*? ?(?:[][][^][]*[][])? ?\?=(\S+))?`)
	cdsRule   = regexp.MustCompile(`^-{20,} *$`)
)

// cutCDSHead consumes the head of a machine-readable table of the CDS and the AAS
// journals: the bytes, unit and label of each column, then notes, between rules.
func cutCDSHead(_ *Table, s *scanner) (h head, ok bool, err error) {
	const longest = 1 << 16
	top := s.text[:min(len(s.text), longest)]
	if !strings.Contains("\n"+top, "\nByte-by-byte Description") {
		return h, false, nil
	}
	var spans []span
	at, start, line := 0, 0, s.line
	for text := range strings.Lines(top) {
		at, line = at+len(text), line+1
		if match := cdsColumn.FindStringSubmatch(text); match != nil && start == 0 {
			first, _ := strconv.Atoi(cmp.Or(match[1], match[2]))
			last, _ := strconv.Atoi(match[2])
			spans = append(spans, span{min(max(first-1, 0), last), last})
			h.units, h.names, h.nulls = append(h.units, match[3]), append(h.names, match[4]), append(h.nulls, match[5])
		} else if spans != nil && cdsRule.MatchString(strings.TrimSuffix(text, "\n")) {
			start, h.end = at, line
		}
	}
	if start == 0 {
		return head{}, false, nil
	}
	s.text, s.line, s.separator, s.spans, h.declared = s.text[start:], h.end, Blanks, spans, true
	return h, true, nil
}
