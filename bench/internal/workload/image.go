package workload

import (
	"cmp"
	"fmt"
	"maps"
	"math"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// An Image is photon counts through a Gaussian PSF of 1.5 pixels, from a log-normal sky
// with a Matérn kernel of ν = 3/2 and length 8.
type Image struct {
	Side int
	// Rate is the median count in a pixel.
	Rate float64
	// Masked leaves out a disc and a strip, a sixth of the pixels. An Open sky goes on beyond the
	// frame. Level adds a scalar of sd 0.5 to the sky's logarithm.
	Masked, Open, Level bool
	// Free puts the default free spectrum in the kernel's place, with an sd whose logarithm is 0 ± 0.3.
	Free bool
}

// Model returns the image's model, with its covariance in the given form, if any.
func (im Image) Model(form field.Form) (models.Model, error) {
	sky := &field.Spec{Shape: []int{im.Side, im.Side}, Kernel: &field.Kernel{Kind: field.Matern, Nu: 1.5, Length: 8}, Form: form}
	if !im.Open {
		sky.Boundary = field.Periodic
	}
	design := models.Design{Noise: 1}
	for i := 0; im.Masked && i < im.Side*im.Side; i++ {
		x, y := float64(i%im.Side)/float64(im.Side), float64(i/im.Side)/float64(im.Side)
		if math.Hypot(x-0.35, y-0.4) < 0.17 || x > 0.75 && x < 0.82 {
			design.Missing = append(design.Missing, i)
		}
	}
	spec := &formula.Spec{
		Likelihood: formula.Poisson, Response: formula.Expression(fmt.Sprintf("psf(%g*exp(a))", im.Rate)),
		Fields:    map[string]*field.Spec{"a": sky},
		Operators: map[string]formula.Operator{"psf": {Kind: "convolution", Gaussian: new(1.5)}},
	}
	if im.Level {
		spec.Response = formula.Expression(fmt.Sprintf("psf(%g*exp(level + a))", im.Rate))
		spec.Scalars = map[string]models.Prior{"level": {SD: 0.5}}
	}
	if im.Free {
		sky.Boundary = cmp.Or(sky.Boundary, field.Open)
		sky.SD, sky.Kernel, sky.Spectrum = "amplitude", nil, &field.Spectrum{Kind: field.Free}
		spec.Scalars = maps.Collect(maps.All(spec.Scalars))
		spec.Scalars["amplitude"] = models.Prior{Kind: "log-normal", SD: 0.3}
	}
	return spec.Build(design)
}
