package posterior

import (
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// mostDraws give a standard deviation to 1%. A large quantity gets fewer, so that
	// all hold about drawBudget numbers, but never under fewestDraws.
	mostDraws   = 4096
	fewestDraws = 256
	drawBudget  = 1 << 24
)

// Drawn answers from joint draws for quantities that have no closed form, such as
// a sum over pixels. The draws are made when first needed, from a fixed stream.
type Drawn struct {
	Model   pixelwise.Whole
	Sampler models.Sampler
	// From is the offset, in a vector of values, of the first such quantity.
	From  int
	draws [][]float64
}

// A Summer is a sampler that needs no draws for a sum of its unknowns.
type Summer interface {
	// Sum returns the distribution of constant + slope·unknowns, or nil.
	Sum(constant float64, slope []float64) models.Marginal
}

// NewDrawn returns the answers for the quantities after a model's responses.
func NewDrawn(m *pixelwise.Model, sampler models.Sampler) Drawn {
	return Drawn{Model: m.Whole, Sampler: sampler, From: len(m.Scalars) + (len(m.Fields)+len(m.Likelihood.Responses()))*m.Pixels()}
}

// Reset forgets the draws of the last fit.
func (d *Drawn) Reset() { d.draws = nil }

// Marginal returns the distribution of one component, or nil if it is not covered.
func (d *Drawn) Marginal(quantity string, i int) models.Marginal {
	layout := d.Model.Layout()
	_, offset, ok := layout.Find(quantity)
	if !ok || offset < d.From {
		return nil
	}
	if exact := d.sum(offset + i); exact != nil {
		return exact
	}
	if d.draws == nil {
		size := layout.Size() - d.From
		d.draws = pixelwise.Planes(size, min(mostDraws, max(fewestDraws, drawBudget/size)))
		k := 0
		d.Sampler.Sample(rand.New(rand.NewPCG(1, 1)), len(d.draws[0]), func(values []float64) {
			for c, x := range values[d.From:] {
				d.draws[c][k] = x
			}
			k++
		})
	}
	return models.Empirical{Draws: d.draws[offset-d.From+i]}
}

func (d *Drawn) sum(offset int) models.Marginal {
	if summer, ok := d.Sampler.(Summer); ok {
		if constant, slope := d.Model.Affine(offset); slope != nil {
			return summer.Sum(constant, slope)
		}
	}
	return nil
}
