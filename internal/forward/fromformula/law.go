package fromformula

import (
	"github.com/iftcheck/iftcheck/internal/forward/likelihood"
	"github.com/iftcheck/iftcheck/internal/symbolic/autodiff"
)

// A Law is the distribution of the data: a family, and a formula for the response and
// for each of its parameters.
type Law struct {
	Family   *likelihood.Family
	Formulas []Formula
	// Complex makes the data complex: a block of real parts, then one of imaginary parts.
	Complex bool
}

// A Response is a derived quantity with one number a datum.
type Response struct {
	Name  string
	Value autodiff.Expr
}

// Blocks returns the number of real data for each pixel or row.
func (l Law) Blocks() int {
	if l.Complex {
		return 2
	}
	return 1
}

// Translate returns the family's p for each block, and the responses, which begin
// with the expected value of each.
func (l Law) Translate(t *Translator) (blocks [][]autodiff.Expr, responses []Response) {
	names := []string{"response"}
	if l.Complex {
		z := t.Complex(l.Formulas[0])
		names, blocks = []string{"response_re", "response_im"}, [][]autodiff.Expr{{z.Re}, {z.Im}}
	} else {
		blocks = [][]autodiff.Expr{{t.Real(l.Formulas[0])}}
	}
	t.require(blocks[0][0], l.Family.Domain, l.Formulas[0].Tree)
	var unscaled []Response
	for k, parameter := range l.Family.Parameters {
		f := l.Formulas[1+k]
		value := t.Real(f)
		t.require(value, parameter.Domain, f.Tree)
		for b := range blocks {
			blocks[b] = append(blocks[b], value)
		}
		if parameter.Factor != "" && !f.Implied {
			unscaled = append(unscaled, Response{parameter.Factor, blocks[0][0]})
		}
	}
	for b, p := range blocks {
		responses = append(responses, Response{names[b], l.Family.Mean(p)})
	}
	return blocks, append(responses, unscaled...)
}

// Column fills p with entry i of each plane.
func Column(p []float64, planes [][]float64, i int) []float64 {
	for k := range p {
		p[k] = planes[k][i]
	}
	return p
}
