// Package responsematrix is the model of an instrument whose whole response is
// uncertain:
//
//	dⱼ = Σᵢ rⱼᵢ exp(aᵢ) + nⱼ,   r ~ N(r̄, R),   a ~ N(0, A),   n ~ N(0, N).
//
// Its quantities are "matrix" (r, row by row), "field" (a) and "response"
// (r eᵃ). The estimators gibbs, map and mcmc fit it.
package responsematrix

import (
	"fmt"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/inference/unknownmatrix"
	"github.com/iftcheck/iftcheck/models"
)

// A Spec holds the three priors. Its zero value is a 4 × 4 matrix of independent
// standard normal entries, with the default field and white noise.
type Spec struct {
	Matrix Matrix `toml:"matrix" json:"matrix"`
	Field  Field  `toml:"field" json:"field"`
	Noise  Noise  `toml:"noise" json:"noise"`
}

// The limits of size. An iteration of the Gibbs fit costs pixels⁶, and entries³
// if R has no structure.
const (
	maxPixels  = 32
	maxRows    = 256
	maxEntries = 1024

	defaultPixels = 4
)

// Outline implements [ability.Outlined].
func (s *Spec) Outline() ability.Outline {
	return ability.Outline{
		Equation: "d = matrix·exp(field) + Gaussian noise, with the study's priors",
		Defaults: map[string]string{"matrix.mean": "[[0]]", "matrix.sd": "[[1]]", "noise.sd": "[1]"},
		OwnNoise: len(s.Noise.SD)+len(s.Noise.Covariance) > 0,
	}
}

// Build returns the model on a design, whose Sigma and Missing have to do with
// the data, not the pixels. A fault in the spec is a *[models.KeyError].
func (s *Spec) Build(design models.Design) (models.Model, error) {
	a, err := s.Field.covariance(design, s.impliedPixels())
	if err != nil {
		return nil, err
	}
	pixels := a.SymmetricDim()
	rows := s.rows(design, pixels)
	if rows < 1 || rows > maxRows {
		return nil, models.KeyErrorf("matrix.rows", "must lie between 1 and %d, not %d", maxRows, rows)
	}
	if rows*pixels > maxEntries {
		return nil, models.KeyErrorf("matrix.rows", "a matrix of %d × %d is over the limit of %d entries", rows, pixels, maxEntries)
	}
	priors := unknownmatrix.Priors{A: a, Missing: design.Missing}
	priors.Mean, priors.R, err = s.Matrix.prior(rows, pixels)
	if err != nil {
		return nil, models.Under("matrix", err)
	}
	if len(design.Sigma) != 0 && len(design.Sigma) != rows {
		return nil, fmt.Errorf("there are %d data, but the response matrix has %d rows", len(design.Sigma), rows)
	}
	levels, err := design.NoiseLevels(rows)
	if err != nil {
		return nil, err
	}
	priors.N, err = s.Noise.covariance(levels)
	if err != nil {
		return nil, models.Under("noise", err)
	}
	for _, j := range design.Missing {
		if j < 0 || j >= rows {
			return nil, fmt.Errorf("the design lists datum %d as missing, but the data count from 0 to %d", j, rows-1)
		}
	}
	model, err := unknownmatrix.NewModel(priors)
	if err != nil {
		return nil, err
	}
	return model, nil
}

// impliedPixels returns the number of pixels for a field that does not state it.
func (s *Spec) impliedPixels() int {
	if table := s.Matrix.table(); len(table) > 0 && len(table[0]) > 0 {
		return len(table[0])
	}
	if rows := s.rows(models.Design{}, 0); rows > 0 && len(s.Matrix.Covariance) >= rows {
		return len(s.Matrix.Covariance) / rows
	}
	return defaultPixels
}

// rows returns the number of data from the first setting that tells it.
func (s *Spec) rows(design models.Design, pixels int) int {
	switch {
	case s.Matrix.Rows != nil:
		return *s.Matrix.Rows
	case len(s.Matrix.table()) > 0:
		return len(s.Matrix.table())
	case len(s.Noise.Covariance) > 0:
		return len(s.Noise.Covariance)
	case len(s.Noise.SD) > 1:
		return len(s.Noise.SD)
	case pixels > 0 && len(s.Matrix.Covariance) >= pixels:
		return len(s.Matrix.Covariance) / pixels
	case len(design.Sigma) > 0:
		return len(design.Sigma)
	}
	return pixels
}
