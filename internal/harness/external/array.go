package external

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
)

// An array is a number, or lists of numbers nested to an even depth and length.
type array struct {
	shape []int
	// values runs through the last axis fastest.
	values []float64
}

var errRagged = errors.New("has the wrong shape: its lists are of unequal length or depth")

// parseArray reads valid JSON. Package json would silently take null, which
// some languages write for NaN, as zero.
func parseArray(text json.RawMessage) (array, error) {
	var a array
	var open []int // the items so far of each list that is not yet closed
	for {
		if text = bytes.TrimLeft(text, ", \t\r\n"); len(text) == 0 {
			return a, nil
		}
		depth := len(open)
		if text[0] == ']' {
			if length := &a.shape[depth-1]; *length < 0 {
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
			if depth == len(a.shape) {
				if len(a.values) > 0 {
					return a, errRagged
				}
				a.shape = append(a.shape, -1)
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
		if depth != len(a.shape) {
			return a, errRagged
		}
		a.values, text = append(a.values, x), text[end:]
	}
}
