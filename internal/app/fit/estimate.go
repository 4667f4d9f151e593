package fit

import (
	"context"
	"fmt"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/models"
)

// An Estimate holds the moments of each component of a quantity.
type Estimate struct {
	models.Quantity
	Mean, SD []float64
	// MCSE is the Monte Carlo error of a sampled scalar's mean, and otherwise nil.
	MCSE *float64
	// Datum is the offset of the data that the quantity predicts, or −1.
	Datum int
	// Places is set if the components lie somewhere: at the data's, or on a field's grid.
	Places *gridding.Places
	// Labels names the components of a group.
	Labels []string
	// Draws holds joint draws one after another, if the [Request] asked for them.
	Draws []float64
	// Quantiles holds those of a single number at [QuantileLevel], if the Request asked for bands.
	Quantiles []float64

	// A short quantity has bands, and a long one knots of rising angle.
	bands []Band
	knots []knot
}

// responses gives the block of the data that each quantity predicts.
var responses = map[string]int{"response": 0, "response_re": 0, "response_im": 1}

// blankEstimates says of each quantity what its components are.
func (p *problem) blankEstimates() (blanks []Estimate) {
	description := ability.Describe(p.model)
	d, grid := p.data, description.Grid
	onGrid := &d.Places
	if description.Rows > 0 {
		onGrid = new(gridding.Places)
	}
	if len(onGrid.X.Values) == 0 && (grid.Shape != nil || len(grid.Y) > 0 || description.Rows > 0) {
		// The study, not the file, says where the pixels lie.
		onGrid.Shape, onGrid.X, onGrid.Y, onGrid.Z = grid.Shape, gridding.NewAxis("x", grid.X), gridding.NewAxis("y", grid.Y), gridding.NewAxis("z", grid.Z)
	}
	for _, q := range p.model.Layout() {
		e := Estimate{Quantity: q, Datum: -1, Labels: description.Labels[q.Name]}
		if block, ok := responses[q.Name]; ok && q.Derived && q.Size == d.Pixels && block*q.Size < len(d.Values) {
			e.Datum = block * q.Size
		}
		switch {
		case e.Datum >= 0 || description.OnRows[q.Name]:
			e.Places = &d.Places
		case !q.Scalar && e.Labels == nil && q.Size == grid.Pixels:
			e.Places = onGrid
		}
		blanks = append(blanks, e)
	}
	return blanks
}

// estimate fills in the blanks with the moments of their components from start on,
// or says why the posterior has none.
func estimate(ctx context.Context, blanks []Estimate, whole models.Posterior, start int, withBands bool) (estimates []Estimate, err error) {
	posterior := tail{whole, start}
	for _, e := range blanks {
		q := e.Quantity
		e.Mean, e.SD = make([]float64, q.Size), make([]float64, q.Size)
		first := posterior.Marginal(q.Name, 0)
		if first == nil {
			continue
		}
		if draws, ok := first.(sampled); ok && q.Size == 1 && draws.MCSE() >= 0 {
			e.MCSE = new(draws.MCSE())
		}
		for i := range q.Size {
			marginal := posterior.Marginal(q.Name, i)
			e.Mean[i], e.SD[i] = marginal.Mean(), marginal.StdDev()
			if err := trial.CheckMoments(e.Mean[i], e.SD[i], q.Derived); err != nil {
				return nil, fmt.Errorf("%s: %w", q.Name, err)
			}
		}
		if withBands && q.Scalar {
			e.findQuantiles(first)
		}
		if withBands || q.Scalar {
			if err := e.findBands(ctx, posterior); err != nil {
				return nil, err
			}
		}
		estimates = append(estimates, e)
	}
	return estimates, nil
}

// A sampled marginal knows the Monte Carlo error of its mean, or gives NaN.
type sampled interface{ MCSE() float64 }

// A tail is a posterior without the first components of each quantity.
type tail struct {
	models.Posterior
	start int
}

func (t tail) Marginal(quantity string, i int) models.Marginal {
	return t.Posterior.Marginal(quantity, t.start+i)
}
