package judge

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A component is a label of a table's column of quantities. Those such as theta[2,3],
// as Stan and R write them, are parts of one quantity.
type component struct {
	label, quantity string
	index           []int
}

var indexed = regexp.MustCompile(`^(.+)\[(\d{1,9}(?:, ?\d{1,9})*)\]$`)

func parseComponent(label string) component {
	parts := indexed.FindStringSubmatch(label)
	if parts == nil {
		return component{label: label, quantity: label}
	}
	c := component{label: label, quantity: parts[1]}
	for digits := range strings.SplitSeq(parts[2], ",") {
		i, _ := strconv.Atoi(strings.TrimSpace(digits)) // the pattern admits only numbers
		c.index = append(c.index, i)
	}
	return c
}

// compare orders by quantity, and then with the last index running fastest.
func (c component) compare(other component) int {
	return cmp.Or(cmp.Compare(c.quantity, other.quantity), slices.Compare(c.index, other.index), cmp.Compare(c.label, other.label))
}

// cutQuantity splits ordered components after those of the first quantity.
func cutQuantity(components []component) (first, rest []component) {
	end := slices.IndexFunc(components, func(c component) bool { return c.quantity != components[0].quantity })
	if end < 0 {
		return components, nil
	}
	return components[:end], components[end:]
}

// shapeOf returns that of the array which the ordered components of a quantity fill. If
// they leave holes, as the triangle of a matrix does, they are a list.
func shapeOf(components []component) []int {
	first, last := components[0].index, components[len(components)-1].index
	var shape []int
	for axis := range min(len(first), len(last)) {
		shape = append(shape, last[axis]-first[axis]+1)
	}
	if size(shape) != len(components) || slices.ContainsFunc(shape, func(n int) bool { return n < 1 || n > len(components) }) {
		return []int{len(components)}
	}
	return shape
}
