package external

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

var errRagged = errors.New("has the wrong shape: its lists are of unequal length or depth")

// parseArray reads valid JSON: a number, or lists of them nested to an even depth and
// length. Package json would silently take null, which some
// languages write for NaN, as zero.
func parseArray(text json.RawMessage) (arrayfile.Array, error) {
	var a arrayfile.Array
	var open []int // the items so far of each list that is not yet closed
	for {
		text = bytes.TrimLeft(text, ", \t\r\n")
		if len(text) == 0 {
			return a, nil
		}
		depth := len(open)
		if text[0] == ']' {
			if length := &a.Shape[depth-1]; *length < 0 {
				*length = open[depth-1]
			} else if *length != open[depth-1] {
				return a, errRagged
			}
			open, text = open[:depth-1], text[1:]
			continue
		}
		if depth > 0 {
			open[depth-1]++
		}
		if text[0] == '[' {
			if depth == len(a.Shape) {
				if len(a.Values) > 0 {
					return a, errRagged
				}
				a.Shape = append(a.Shape, -1)
			}
			open, text = append(open, 0), text[1:]
			continue
		}
		end := bytes.IndexAny(text, ",] \t\r\n")
		if end < 0 {
			end = len(text)
		}
		x, err := strconv.ParseFloat(string(text[:end]), 64)
		if err != nil {
			return a, fmt.Errorf("has %s where a finite number belongs", excerpt(bytes.Trim(text[:end], `"`)))
		}
		if depth != len(a.Shape) {
			return a, errRagged
		}
		a.Values, text = append(a.Values, x), text[end:]
	}
}
