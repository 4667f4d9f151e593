package models

import (
	"errors"
	"fmt"
	"math"
)

// A Spec describes a model apart from where and how well it is measured. It is
// the [model] table of a study file.
type Spec interface {
	// Build returns the model on a design. A fault in the spec is a *KeyError.
	Build(Design) (Model, error)
}

// A Design says where and how well a model is measured. Its slices are empty
// or have one entry a pixel, or one a row where the data are not pixels. Whatever
// it leaves out comes from the [Spec].
type Design struct {
	// Noise is the standard deviation of the noise, or with Sigma a factor on it.
	Noise float64 `toml:"-" json:"-"`
	// Pixels is the number of pixels.
	Pixels int `toml:"pixels,omitempty" json:"pixels,omitempty"`
	// Shape is the rows and columns of a 2-D grid, whose pixels run row by row.
	Shape []int `toml:"shape,omitempty" json:"shape,omitempty"`
	// Spacing is the distance between neighbours, for each axis of a grid.
	Spacing []float64 `toml:"spacing,omitempty" json:"spacing,omitempty"`
	// Positions places the pixels on a line, in any order and with repeats.
	Positions []float64 `toml:"positions,omitempty" json:"positions,omitempty"`
	// Places puts each pixel at an [x, y] or an [x, y, z], with repeats or without.
	Places [][]float64 `toml:"places,omitempty" json:"places,omitempty"`
	// Nside makes the pixels those of a HEALPix grid, in RING order.
	Nside int `toml:"nside,omitempty" json:"nside,omitempty"`
	// Rows is the number of data, real or complex, where they are not pixels. Sigma
	// or a column can tell it as well.
	Rows int `toml:"rows,omitempty" json:"rows,omitempty"`
	// Sigma is the noise level of each pixel.
	Sigma []float64 `toml:"sigma,omitempty" json:"sigma,omitempty"`
	// Missing lists the pixels without a datum, counted from 0.
	Missing []int `toml:"missing,omitempty" json:"missing,omitempty"`
	// Columns holds the known columns that a formula names.
	Columns map[string][]float64 `toml:"columns,omitempty" json:"columns,omitempty"`
	// Labels holds the columns of text that sort the data into groups. A column of
	// numbers in Columns can do the same.
	Labels map[string][]string `toml:"labels,omitempty" json:"labels,omitempty" names:"columns"`
}

// NoiseLevels returns the standard deviation of the noise at each of n pixels.
func (d Design) NoiseLevels(n int) ([]float64, error) {
	if len(d.Sigma) != 0 && len(d.Sigma) != n {
		return nil, fmt.Errorf("the design has %d noise levels for %d pixels", len(d.Sigma), n)
	}
	sigma := make([]float64, n)
	for i := range sigma {
		sigma[i] = d.Noise
		if len(d.Sigma) != 0 {
			sigma[i] *= d.Sigma[i]
		}
		if w := 1 / (sigma[i] * sigma[i]); !(sigma[i] > 0) || w == 0 || math.IsInf(w, 0) {
			return nil, fmt.Errorf("a noise level must lie between 1e-150 and 1e150, not %g", sigma[i])
		}
	}
	return sigma, nil
}

// A KeyError is a fault in the value of one key of a spec or an estimator.
type KeyError struct {
	// Key is the dotted path below the spec's own table, such as "field.sd".
	Key string
	Err error
}

// KeyErrorf returns a fault of the key, with a message as by [fmt.Errorf].
func KeyErrorf(key, format string, args ...any) error {
	return &KeyError{key, fmt.Errorf(format, args...)}
}

func (e *KeyError) Error() string { return e.Key + ": " + e.Err.Error() }
func (e *KeyError) Unwrap() error { return e.Err }

// A RowError is a fault in one entry of a known column.
type RowError struct {
	// Row counts from 0, as the entries of a [Design] do.
	Row int
	Err error
}

func (e *RowError) Error() string { return e.Err.Error() }
func (e *RowError) Unwrap() error { return e.Err }

// Under returns err as a fault of the key, or of a key below it.
func Under(key string, err error) error {
	if err == nil {
		return nil
	}
	if inner, ok := errors.AsType[*KeyError](err); ok {
		return &KeyError{key + "." + inner.Key, inner.Err}
	}
	return &KeyError{key, err}
}
