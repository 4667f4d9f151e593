package bench

import (
	"math"
	"slices"
	"testing"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/models"
)

func BenchmarkEnergy(b *testing.B)           { bySize(b, denseSizes, evaluation(pixelwise.Value)) }
func BenchmarkGradient(b *testing.B)         { bySize(b, denseSizes, evaluation(pixelwise.Gradient)) }
func BenchmarkNewtonStep(b *testing.B)       { bySize(b, denseSizes, newtonStep) }
func BenchmarkCovarianceUpdate(b *testing.B) { bySize(b, denseSizes, covarianceUpdate) }

// startSolver returns a solver of G at the start of a fit.
func startSolver(tb testing.TB, p problem) *newton.Solver {
	model, err := compiled.StructureOf(p.model).Pixelwise()
	if err != nil {
		tb.Fatal(err)
	}
	solver := newton.New(newton.Problem{Model: model, Objective: newton.FreeEnergy})
	solver.Bind(p.data)
	solver.Start(model.PriorMeans())
	return solver
}

// evaluation is G and its derivatives up to the order, at a fixed covariance.
func evaluation(order pixelwise.Order) setup {
	return func(tb testing.TB, p problem) operation {
		solver := startSolver(tb, p)
		return func() models.Counts {
			solver.Counts = models.Counts{}
			if math.IsInf(solver.Evaluate(order), 1) {
				tb.Fatal("the energy overflows")
			}
			return solver.Counts
		}
	}
}

// newtonStep is the first step of a fit: the Hessian, the conjugate gradients,
// the line search and the Hessian where that ends.
func newtonStep(tb testing.TB, p problem) operation {
	solver := startSolver(tb, p)
	start := slices.Clone(solver.At.Point)
	return func() models.Counts {
		solver.Bind(p.data) // or the last step's solutions would start the next
		copy(solver.At.Point, start)
		solver.Evaluate(pixelwise.Hessian)
		if _, moved := solver.Step(0); !moved {
			tb.Fatal("the step went nowhere")
		}
		return solver.Counts
	}
}

// covarianceUpdate goes from Λ to the factor, diagonal and determinant of C.
func covarianceUpdate(tb testing.TB, p problem) operation {
	solver := startSolver(tb, p)
	return func() models.Counts {
		solver.Counts = models.Counts{}
		if !solver.Factorise() {
			tb.Fatal("the factorisation failed")
		}
		return solver.Counts
	}
}
