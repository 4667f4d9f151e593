package instrument

import (
	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/numeric/fft"
	"github.com/iftcheck/iftcheck/models"
)

// Export returns an operator as plain arrays, or false for one from Go code.
func Export(operator models.Linear) (ability.ExportedOperator, bool) {
	list := func(values []float64) ability.Array { return ability.Array{Shape: []int{len(values)}, Values: values} }
	switch r := operator.(type) {
	case *Convolution:
		reach := r.kernel.reach
		s := fft.Shape{2*reach[0] + 1, 2*reach[1] + 1, 2*reach[2] + 1}
		values := make([]float64, s.Size())
		r.kernel.each(func(d [3]int, value float64) {
			values[((d[0]+reach[0])*s[1]+d[1]+reach[1])*s[2]+d[2]+reach[2]] = value
		})
		return ability.ExportedOperator{Kind: ConvolutionKind, Periodic: r.periodic, Arrays: map[string]ability.Array{"kernel": {Shape: s[3-r.axes:], Values: values}}}, true
	case Anchored:
		return Export(r.Linear)
	case *fourier:
		arrays := map[string]ability.Array{"u": list(r.u), "v": list(r.v)}
		if r.origin != [2]float64{} {
			arrays["centre"] = list(r.origin[:])
		}
		return ability.ExportedOperator{Kind: FourierKind, Arrays: arrays}, true
	case full:
		return ability.ExportedOperator{Kind: MatrixKind, Arrays: map[string]ability.Array{"matrix": {Shape: []int{r.Rows, r.Cols}, Values: r.Data}}}, true
	case *sparse:
		var rows, columns []float64
		for i := range len(r.starts) - 1 {
			for _, column := range r.columns[r.starts[i]:r.starts[i+1]] {
				rows, columns = append(rows, float64(i)), append(columns, float64(column))
			}
		}
		return ability.ExportedOperator{Kind: r.kind, Arrays: map[string]ability.Array{"row": list(rows), "column": list(columns), "value": list(r.values)}}, true
	}
	return ability.ExportedOperator{}, false
}
