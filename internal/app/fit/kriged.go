package fit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// covers reports whether the draws hold all unknowns of a model with further pixels, but for its fields
// there. They do not if those pixels bring a new member to a group.
func (k *kriging) covers(model models.Model) bool {
	return k != nil && slices.EqualFunc(k.layout, model.Layout(), func(own, longer models.Quantity) bool {
		return own.Derived || k.fields[own.Name] != nil || own.Size == longer.Size
	})
}

// estimate fills in the blanks, which lie at the pixels that a model has after the data's.
func (k *kriging) estimate(ctx context.Context, blanks []Estimate, model models.Model, design models.Design) ([]Estimate, error) {
	var placed []grid.Field
	for name, f := range k.fields {
		placed = append(placed, grid.Field{Key: name, Spec: f.spec})
	}
	domain, err := grid.Place(design, placed...)
	if err != nil {
		return nil, err
	}
	carried, count := map[string]dense.Matrix{}, 0
	for name, f := range k.fields {
		count = len(f.scores)
		carried[name], err = k.carry(name, domain)
		if err != nil {
			return nil, err
		}
	}
	layout := model.Layout()
	values, samples := make([]float64, layout.Size()), make([]dense.Matrix, len(blanks))
	for b, e := range blanks {
		samples[b] = dense.NewMatrix(e.Size, count)
	}
	for use := range count {
		rest, draw := values, k.draws[use%len(k.draws)]
		for _, q := range k.layout {
			if q.Derived {
				break
			}
			rest, draw = rest[copy(rest, draw[:q.Size]):], draw[q.Size:]
			if further, ok := carried[q.Name]; ok {
				rest = rest[copy(rest, further.Row(use)):]
			}
		}
		model.Derive(values)
		for b, e := range blanks {
			_, offset, _ := layout.Find(e.Name)
			for i, v := range values[offset+k.pixels:][:e.Size] {
				samples[b].Data[i*count+use] = v
			}
		}
	}
	for b := range blanks {
		if err := blanks[b].summarise(samples[b]); err != nil {
			return nil, err
		}
	}
	return blanks, ctx.Err()
}

// summarise takes the moments and the band of each component from its row of draws, which it spoils.
func (e *Estimate) summarise(draws dense.Matrix) error {
	n := float64(draws.Cols)
	for i := range draws.Rows {
		row := draws.Row(i)
		mean := dense.Sum(row) / n
		dense.Affine(row, 1, row, -mean)
		sd := math.Sqrt(dense.Dot(row, row) / (n - 1))
		if err := trial.CheckMoments(mean, sd, e.Derived); err != nil {
			return fmt.Errorf("%s: %w", e.Name, err)
		}
		var band Band
		below := 0
		for k, level := range bandLevels {
			rank := int(level * n)
			band[k] = mean + kthSmallest(row[below:], rank-below)
			below = rank
		}
		e.Mean, e.SD, e.bands = append(e.Mean, mean), append(e.SD, sd), append(e.bands, band)
	}
	return nil
}

// joined is the posterior of a model with further pixels, as far as the summaries of a fit and of a prediction tell it.
type joined struct{ fitted, further *Answer }

// Marginal implements [models.Posterior].
func (j joined) Marginal(quantity string, i int) models.Marginal {
	own, _ := j.fitted.Find(quantity)
	if i < len(own.Mean) {
		return models.Normal(own.Mean[i], own.SD[i])
	}
	e, ok := j.further.Find(quantity)
	if !ok {
		return models.Normal(0, 0) // a derived quantity that cannot be predicted, and that no datum reads
	}
	i -= own.Size
	return banded{models.Normal(e.Mean[i], e.SD[i]), e.Band(i)}
}

// A banded marginal is normal but for the ends of its band.
type banded struct {
	models.Marginal
	band Band
}

func (b banded) Quantile(p float64) float64 {
	if k := slices.Index(bandLevels[:], p); k >= 0 {
		return b.band[k]
	}
	return b.Marginal.Quantile(p)
}

// kthSmallest moves that number to x[k], with none greater before it. Hoare's selection takes linear time.
func kthSmallest(x []float64, k int) float64 {
	for low, high := 0, len(x)-1; low < high; {
		pivot, i, j := x[k], low, high
		for i <= j {
			for x[i] < pivot {
				i++
			}
			for pivot < x[j] {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			low = i
		}
		if k < i {
			high = j
		}
	}
	return x[k]
}
