package gridding

import (
	"slices"
	"strconv"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// matchAxes returns how to find, in a file of positions, the axes that have these names in
// the data: by name, else by meaning, else by order.
func matchAxes(t *table.Table, axes []string) ([]string, error) {
	columns := table.Filter(t.Columns, func(c *table.Column) bool { return !c.Index || c.Dates })
	matched := make([]*table.Column, len(axes))
	for k, axis := range axes {
		system, side := heading.AxisOf(axis)
		if system == "" {
			side = k
		}
		isAlike := func(c *table.Column) bool {
			own, ownSide := heading.AxisOf(c.Name)
			return own != "" && ownSide == side && (own == system || own == heading.Plain || system == heading.Plain || system == "")
		}
		for _, matches := range []func(*table.Column) bool{
			func(c *table.Column) bool { return axis != "" && c.Name == axis },
			func(c *table.Column) bool { return axis != "" && heading.Key(c.Name) == heading.Key(axis) },
			isAlike,
			func(c *table.Column) bool { return len(t.Axes) == len(axes) && c == t.Axes[side%len(axes)] },
			func(c *table.Column) bool {
				return (len(axes) == 1 || k == 2 && !isAxis(c.Name)) && (c.Dates || heading.RoleOf(c.Name) == heading.Position)
			},
		} {
			if found := table.Filter(t.Columns, matches); found != nil && !slices.Contains(matched, found[0]) {
				matched[k] = found[0]
				break
			}
		}
	}
	names := make([]string, len(axes))
	for k := range axes {
		if matched[k] == nil {
			rest := table.Filter(columns, func(c *table.Column) bool { return !slices.Contains(matched, c) && !c.Spent })
			if rest == nil || len(axes) > 1 && isAxis(rest[0].Name) || k == 2 && rest[0].Name != "" && heading.Key(rest[0].Name) != "z" {
				return nil, t.FileErrorf("it has %s, but the data have their positions in %s; give the columns those names", spelling.Choices(t.Columns, "and"), table.ListLabels(axes))
			}
			matched[k] = rest[0]
		}
		names[k] = matched[k].Name
		if matched[k].Number > 0 && matched[k].Name == "" {
			names[k] = strconv.Itoa(matched[k].Number)
		}
	}
	return names, nil
}

func isAxis(name string) bool {
	system, _ := heading.AxisOf(name)
	return system != ""
}
