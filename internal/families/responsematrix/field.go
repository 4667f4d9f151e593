package responsematrix

import (
	"errors"
	"fmt"
	"math"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A Field is the prior of a: that of any other field but for its default of 4
// pixels, or a covariance.
type Field struct {
	field.Spec
	// Covariance is A in full, instead of all other keys. It may be singular.
	Covariance [][]float64 `toml:"covariance,omitempty" json:"covariance,omitempty"`
}

// maxFieldSD keeps ⟨e²ᵃ⟩ = exp(2 sd²) within floating point.
const maxFieldSD = 18

// covariance returns A. Its errors have their keys below the model's table.
func (f Field) covariance(design models.Design, impliedPixels int) (a *mat.SymDense, err error) {
	key := "field.sd"
	if f.Covariance != nil {
		key = "field.covariance"
		a, err = f.inFull(design)
		err = models.Under(key, err)
	} else {
		a, err = f.onGrid(design, impliedPixels)
	}
	if err != nil {
		return nil, err
	}
	for i := range a.SymmetricDim() {
		if sd := math.Sqrt(a.At(i, i)); sd > maxFieldSD {
			return nil, models.KeyErrorf(key, "a standard deviation of %.3g is over the limit of %d, beyond which ⟨e²ᵃ⟩ overflows", sd, maxFieldSD)
		}
	}
	return a, nil
}

func (f Field) inFull(design models.Design) (*mat.SymDense, error) {
	others := f.Spec
	others.Pixels = nil
	if !reflect.ValueOf(others).IsZero() {
		return nil, errors.New("cannot be given with any key but pixels; keep one or the other")
	}
	pixels := gridSize(design.Pixels, design.Shape, design.Positions)
	if pixels == 0 && f.Pixels != nil {
		pixels = float64(*f.Pixels)
	} else if pixels == 0 {
		pixels = float64(len(f.Covariance))
	}
	if err := checkPixels(pixels); err != nil {
		return nil, err
	}
	return semidefinite(f.Covariance, int(pixels))
}

func (f Field) onGrid(design models.Design, impliedPixels int) (*mat.SymDense, error) {
	spec := f.Spec
	if spec.Pixels == nil && spec.Shape == nil && spec.Positions == nil {
		spec.Pixels = &impliedPixels
	}
	pixels := gridSize(design.Pixels, design.Shape, design.Positions)
	if pixels == 0 {
		pixels = gridSize(0, spec.Shape, spec.Positions)
	}
	if pixels == 0 && spec.Pixels != nil {
		pixels = float64(*spec.Pixels)
	}
	if err := checkPixels(pixels); err != nil {
		return nil, models.Under("field.pixels", err)
	}
	p, err := prior.New(design, prior.Field{Key: "field", Spec: spec})
	if err != nil {
		return nil, err
	}
	a, err := prior.Covariance(p, 0)
	return a, models.Under("field", err)
}

// gridSize returns the number of pixels, which cannot overflow, or 0 if nothing states it.
func gridSize(pixels int, shape []int, positions []float64) float64 {
	if len(shape) == 0 {
		return float64(max(pixels, len(positions)))
	}
	size := 1.0
	for _, side := range shape {
		size *= float64(side)
	}
	return size
}

func checkPixels(pixels float64) error {
	if pixels < 1 || pixels > maxPixels {
		return fmt.Errorf("a response matrix takes from 1 to %d pixels, not %.0f", maxPixels, pixels)
	}
	return nil
}
