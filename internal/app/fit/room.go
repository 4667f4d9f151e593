package fit

import (
	"fmt"
	"os"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// leastBytes is what any fit holds for each pixel: the data and their places, the copies
// that give their scales, a model, and the estimates. An estimator asks for its own later.
const leastBytes = 300

// requireRoom refuses data that no estimator could fit, before they are copied.
func requireRoom(pixels float64) error {
	return memory.Require(leastBytes*pixels, fmt.Sprintf("even the least fit of %.0f pixels", pixels), "use fewer pixels")
}

// requireRoomForBins does so before the bins exist.
func requireRoomForBins(plan gridding.Plan) error {
	pixels := 1.0
	for k := 0; k < len(plan.Points) && len(plan.Bins) > 0; k++ {
		pixels *= float64(max(plan.Bins[min(k, len(plan.Bins)-1)], 0))
	}
	if pixels > table.MaxRows {
		return nil // which has a refusal of its own
	}
	return requireRoom(pixels)
}

// requireRoomToRead does so before a file is read. Text takes several times its size while
// it is parsed, but most of a very large file is columns or arrays that are never decoded.
func requireRoomToRead(path string) error {
	const parsing, mostParsing = 6, 1.5e9
	path, _ = arrayfile.SplitPath(path)
	info, err := os.Stat(path)
	if err != nil || info.Size() > arrayfile.MaxBytes {
		return nil // which the reader reports
	}
	size := float64(info.Size())
	return memory.Require(size+min(parsing*size, mostParsing), "reading "+path, "use fewer rows or columns")
}
