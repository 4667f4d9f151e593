package bench

import (
	"fmt"
	"testing"

	"github.com/iftcheck/iftcheck/bench/internal/workload"
	"github.com/iftcheck/iftcheck/internal/families/scalargain"
	"github.com/iftcheck/iftcheck/models"
)

// scenario is the one that every benchmark fits. Its counts are close to the
// medians over scenarios.
const scenario = 1

var denseSizes = []int{128, 512, 2048}

// A problem is a model at σ = 1, and data from it.
type problem struct {
	model models.Model
	data  []float64
}

func newProblem(tb testing.TB, spec models.Spec, pixels int) problem {
	model, err := spec.Build(models.Design{Noise: 1, Pixels: pixels})
	if err != nil {
		tb.Fatal(err)
	}
	return problem{model, workload.Data(model, scenario)}
}

// A setup builds the workspace of an operation.
type setup func(testing.TB, problem) operation

// bySize measures an operation on the default model at each size.
func bySize(b *testing.B, sizes []int, prepare setup) {
	for _, n := range sizes {
		b.Run(fmt.Sprintf("n=%d", n), func(b *testing.B) {
			measure(b, prepare(b, newProblem(b, scalargain.Default(), n)))
		})
	}
}
