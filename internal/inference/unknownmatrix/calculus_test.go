package unknownmatrix

import (
	"fmt"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/iftcheck/iftcheck/models/operator"
)

// expression returns H with the unknowns named s0, s1, ….
func (p *plain) expression() (text string, names []string) {
	mean := p.prior.Mean(nil)
	var offsets, residuals, terms []string
	for u := range mean {
		names = append(names, fmt.Sprint("s", u))
		offsets = append(offsets, fmt.Sprintf("(s%d - (%v))", u, mean[u]))
	}
	for at, j := range p.present {
		residual := fmt.Sprint(p.data[at])
		for i := range p.pixels {
			residual += fmt.Sprintf(" - s%d*exp(s%d)", j*p.pixels+i, p.rows*p.pixels+i)
		}
		residuals = append(residuals, "("+residual+")")
	}
	addForm := func(factors []string, weight mat.Matrix) {
		for u, left := range factors {
			for v, right := range factors {
				terms = append(terms, fmt.Sprintf("(%v)*%s*%s", weight.At(u, v)/2, left, right))
			}
		}
	}
	addForm(offsets, p.inverse)
	addForm(residuals, p.weight)
	normalisers := -p.prior.LogProb(mean) - p.noise.LogProb(p.data)
	return fmt.Sprint(normalisers, " + ", strings.Join(terms, " + ")), names
}

// At the Gibbs optimum the calculus must give its energy, ⟨∂H⟩ = 0 and ⟨∂∂H⟩ = D⁻¹.
func TestOptimumAgreesWithTheCalculus(t *testing.T) {
	outer := t
	forExamples(t, func(t *rapid.T, e example) {
		const mostEntries = 6 // keeps the test quick
		if e.rows*e.pixels > mostEntries {
			return
		}
		result := fit(outer, e.GibbsFitter(1e-8, 200), e.data)
		mean, d := result.Posterior.(*approximation).q.inFull()
		text, names := newPlain(e.Model, e.data).expression()
		h, err := operator.Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		at := operator.Gaussian{Variables: names}
		for u, m := range mean {
			at.Mean, at.Covariance = append(at.Mean, complex(m, 0)), append(at.Covariance, mat.Row(nil, u, d))
		}
		expect := func(f operator.Expr) float64 {
			value, err := f.At(at)
			if err != nil {
				t.Fatal(err)
			}
			return real(value)
		}
		var gradient, hessian []float64
		for _, u := range names {
			gradient = append(gradient, expect(h.Derive(u)))
			for _, v := range names {
				hessian = append(hessian, expect(h.Derive(u).Derive(v)))
			}
		}
		logDet, _ := mat.LogDet(d)
		agree(t, "G", []float64{result.Energy}, []float64{expect(h) - (logDet+float64(len(mean))*(1+ln2Pi))/2})
		agree(t, "gradient", gradient, make([]float64, len(mean)))
		agree(t, "precision", toDense(inverse(d)).Data, hessian)
	})
}
