package grouped

import (
	"fmt"
	"math/rand/v2"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A jointPrior is that of the true fields and the slots.
type jointPrior struct {
	*Model
	given *Given
}

func (p *jointPrior) Grid() models.Grid { return models.Grid{Pixels: p.Pixels} }

func (p *jointPrior) Fields() int { return p.Indexed.Fields + len(p.Slots) }

func (p *jointPrior) Variance(f int) float64 {
	if f < p.Indexed.Fields {
		return p.given.TrueFields.Variance(f)
	}
	sd := p.Scalars[p.Slots[f-p.Indexed.Fields][0]].SD
	return sd * sd
}

// Shared implements newton.Sharer.
func (p *jointPrior) Shared() int { return len(p.Slots) }

// Scalar implements newton.Sharer.
func (p *jointPrior) Scalar(index int, x float64) (name string, value float64) {
	j := p.Slots[index/p.Pixels-p.Indexed.Fields][index%p.Pixels]
	name, member := p.quantity(j)
	if labels := ability.Describe(p.Whole).Labels[name]; labels != nil {
		name = fmt.Sprintf("%s[%q]", name, labels[member])
	}
	return name, p.value(j, p.given.centres[j]+x)
}

func (p *jointPrior) Draw(dst []float64, rng *rand.Rand) {
	if p.given.TrueFields != nil {
		p.given.TrueFields.Draw(dst[:p.Indexed.Fields*p.Pixels], rng)
	}
	z := dense.Normal(make([]float64, len(p.Scalars)), rng)
	p.project(z)
	p.scatter(dst, z)
}

func (p *jointPrior) Memory() int64 {
	count := int64(len(p.Scalars))
	bytes := 8 * count * (4*count + 2*int64(p.Indexed.Fields*p.Pixels))
	if p.given.TrueFields != nil {
		bytes += p.given.TrueFields.Memory()
	}
	return bytes
}
