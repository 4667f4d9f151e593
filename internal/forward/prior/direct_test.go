package prior

import (
	"math"

	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// directCovariance returns A by the textbook formulas, which share no code with
// the forms.
func directCovariance(grid models.Grid, specs []field.Spec) *mat.Dense {
	n := grid.Pixels
	a := mat.NewDense(n*len(specs), n*len(specs), nil)
	y := grid.Y
	if y == nil {
		y = make([]float64, n)
	}
	for f, spec := range specs {
		shape := directShape(grid, spec)
		scale := 1 / shape(0, 0)
		if spec.SD != nil {
			scale *= field.Number(spec.SD, 1) * field.Number(spec.SD, 1)
		}
		known := map[[2]float64]float64{}
		for i := range n {
			for j := range n {
				lag := [2]float64{y[i] - y[j], grid.X[i] - grid.X[j]}
				if _, ok := known[lag]; !ok {
					known[lag] = scale * shape(lag[0], lag[1])
				}
				a.Set(f*n+i, f*n+j, known[lag])
			}
		}
	}
	return a
}

// directShape returns the covariance at a lag, up to a factor.
func directShape(grid models.Grid, spec field.Spec) func(dy, dx float64) float64 {
	if spec.Kernel != nil && spec.Boundary != field.Periodic {
		return func(dy, dx float64) float64 { return directKernel(spec.Kernel, math.Hypot(dy, dx)) }
	}
	if grid.Pixels == 1 {
		return func(dy, dx float64) float64 { return 1 }
	}
	rows, cols, height := 1, grid.Pixels, 0.0
	if grid.Shape != nil {
		rows, cols = grid.Shape[0], grid.Shape[1]
		height = float64(rows) * grid.Y[cols]
	}
	width := float64(cols) * (grid.X[1] - grid.X[0])
	if spec.Kernel != nil {
		across, down := int(40*field.Number(spec.Kernel.Length, 0)/width)+1, 0
		if rows > 1 {
			down = int(40*field.Number(spec.Kernel.Length, 0)/height) + 1
		}
		return func(dy, dx float64) (sum float64) {
			for i := -down; i <= down; i++ {
				for j := -across; j <= across; j++ {
					sum += directKernel(spec.Kernel, math.Hypot(dy+float64(i)*height, dx+float64(j)*width))
				}
			}
			return sum
		}
	}
	stretch, power := 1, directPower(spec.Spectrum)
	if spec.Boundary == field.Open {
		stretch = 4
	}
	down, across := directFrequencies(rows, stretch, height), directFrequencies(cols, stretch, width)
	return func(dy, dx float64) (sum float64) {
		for _, fy := range down {
			for _, fx := range across {
				sum += power(math.Hypot(fy, fx)*max(height, width)) * math.Cos(2*math.Pi*(fy*dy+fx*dx))
			}
		}
		return sum
	}
}

func directFrequencies(n, stretch int, extent float64) []float64 {
	if n == 1 {
		return []float64{0}
	}
	var frequencies []float64
	for k := -(stretch*n - 1) / 2; k <= stretch*n/2; k++ {
		frequencies = append(frequencies, float64(k)/(float64(stretch)*extent))
	}
	return frequencies
}

func directPower(s *field.Spectrum) func(k float64) float64 {
	if s == nil {
		return func(k float64) float64 { return math.Pow(1+k*k/16, -2) }
	}
	if s.Table == nil {
		return func(k float64) float64 {
			return math.Pow(1+math.Pow(k/field.Number(s.Knee, 0), 2), -field.Number(s.Slope, 0)/2)
		}
	}
	var ks, powers []float64
	for _, row := range s.Table {
		ks, powers = append(ks, row[0]), append(powers, row[1])
	}
	var curve interp.PiecewiseLinear
	if err := curve.Fit(ks, powers); err != nil {
		panic(err)
	}
	return curve.Predict
}

func directKernel(k *field.Kernel, distance float64) float64 {
	r, angle := distance/field.Number(k.Length, math.Inf(1)), 2*math.Pi*distance/field.Number(k.Period, 0)
	switch k.Kind {
	case field.Cycle:
		sum := 0.0
		for h := 1.0; h <= float64(*k.Harmonics); h++ {
			sum += math.Pow(h, -field.Number(k.Slope, 2)) * math.Cos(h*angle)
		}
		return sum * math.Exp(-r)
	case field.Oscillator:
		var flow mat.Dense
		flow.Exp(mat.NewDense(2, 2, []float64{0, angle, -angle, -angle / field.Number(k.Quality, 0)}))
		return flow.At(0, 0)
	}
	switch k.Nu {
	case 0.5:
		return math.Exp(-r)
	case 1.5:
		return (1 + math.Sqrt(3)*r) * math.Exp(-math.Sqrt(3)*r)
	case 2.5:
		return (1 + math.Sqrt(5)*r + 5*r*r/3) * math.Exp(-math.Sqrt(5)*r)
	}
	return math.Exp(-r * r / 2)
}
