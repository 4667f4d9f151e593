package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/data/heading"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// chooseBlock returns the block that the format names, else one with a familiar
// name, else the first of FITS or the largest of others.
func chooseBlock(blocks []arrayfile.Block, format Format) (arrayfile.Block, error) {
	if format.Block != "" {
		return arrayfile.Find(blocks, format.Block)
	}
	hasTable := slices.ContainsFunc(blocks, func(b arrayfile.Block) bool { return b.Table })
	if b, err := arrayfile.Find(blocks, format.Data); err == nil && (!hasTable || strings.EqualFold(b.Name, format.Data)) {
		return b, nil
	}
	if k := slices.IndexFunc(blocks, func(b arrayfile.Block) bool { return isData(b.Name) }); k >= 0 && (k == 0 || blocks[0].Header == nil || blocks[0].Number > 0) {
		return blocks[k], nil
	}
	return slices.MaxFunc(blocks, func(a, b arrayfile.Block) int { return cmp.Compare(weight(a), weight(b)) }), nil
}

func isData(name string) bool { return heading.RoleOf(name) == heading.Data }

func isPosition(name string) bool {
	return heading.RoleOf(name) == heading.Position || heading.IsSpectral(name)
}

// weight ranks the blocks that may hold the data.
func weight(b arrayfile.Block) int {
	switch r := heading.RoleOf(b.Name); {
	case r == heading.Sigma || r == heading.Exposure || r == heading.Position || heading.IsVariance(b.Name) || isCoordinate(b) || goodTimes.MatchString(b.Name):
		return 0
	case b.Header != nil:
		return 1
	}
	return b.Size()
}

// chooseView returns a FITS table as it is, or else the view of it in which the
// arrays in its rows are the data.
func chooseView(b arrayfile.Block, format Format) (arrayfile.Block, error) {
	if b.Views == nil {
		return b, nil
	}
	rows := b.Shape[0]
	all := b.Views
	if rows > 1 {
		all = append([]arrayfile.Block{b}, all...)
	}
	having := func(matches func(name string) bool) []arrayfile.Block {
		return slices.DeleteFunc(slices.Clone(all), func(view arrayfile.Block) bool { return !slices.ContainsFunc(view.Names, matches) })
	}
	isNamed := func(wanted string) func(string) bool {
		return func(name string) bool { return wanted != "" && strings.EqualFold(name, wanted) }
	}
	chosen := having(func(string) bool { return true })
	for _, matches := range []func(string) bool{isNamed(format.Data), isNamed(format.X), isData, isPosition} {
		if found := having(matches); len(found) == 1 {
			chosen = found
			break
		}
	}
	switch view := chosen[0]; {
	case len(view.Shape) == 1:
		return b, nil
	case len(chosen) > 1:
		var names []string
		for _, view := range chosen {
			names = append(names, view.Names...)
		}
		return b, fmt.Errorf("its columns %s hold arrays of different shapes; choose with --data", ListLabels(names))
	case rows == 1:
		view.Shape = view.Shape[1:]
		return view, nil
	case len(view.Shape) > 2 || !slices.ContainsFunc(view.Names, isPosition) && !slices.ContainsFunc(view.Names, isNamed(format.X)):
		return b, fmt.Errorf("each row holds an array of the shape %v in %s; name the array of their positions with --x, choose another column with --data, or save them as an image",
			view.Shape[1:], ListLabels(view.Names))
	default:
		view.Shape = []int{view.Size()}
		return view, nil
	}
}
