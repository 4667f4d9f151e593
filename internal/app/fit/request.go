// Package fit fits one data file:
//
//	file → data → study → model → route → posterior → checks
//
// It takes a study or writes one, declares a scalar with a prior for each setting that is
// left open, runs an estimator, checks its answer by another way, and checks whether the model
// describes the data.
package fit

import (
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/models"
)

// A Request says what to fit and how. All but Path may be left out.
type Request struct {
	// Path names the data file, or is "-" for Stdin.
	Path   string
	Stdin  io.Reader
	Format table.Format
	Plan   gridding.Plan
	// Columns maps the name of a column to another file that holds it.
	Columns map[string]string

	// Study is the path of a study file. Without one, Family picks the model.
	Study  string
	Family Family
	// By names a column of labels, each of which gets a gain and an offset.
	By string
	// PSF is the file of a point spread function, and Background that of what the data hold besides the sky.
	PSF, Background string
	Fixed           Fixed
	// Learn overrides what is learnt: see [ParameterKind]. "none" is nothing.
	Learn []string

	// Estimator is the cheapest that passes its check if it is empty.
	Estimator string
	// Unchecked spares a named estimator its check.
	Unchecked bool
	Seed      *int64
	// Bands asks for the intervals of every quantity and of new data, and Figures for the fit
	// inside the gaps of a line too. Both cost time.
	Bands, Figures bool
	// Predict is FROM:TO:STEP, +STEPS or a file of positions.
	Predict string
	// Draws is the number of joint draws to keep.
	Draws int
	// Progress, if set, is told what is going on, from any goroutine.
	Progress func(string)
	// BeforeLongFit, if set, is called before a fit so long that garbage counts.
	BeforeLongFit func()

	// Estimators and Scenarios go into the fitted study, for its validation.
	Estimators []string
	Scenarios  *int
}

// A Family is a model that needs no study file.
type Family string

// The families. With the zero Family the data decide.
const (
	LogNormal Family = "log-normal" // d = gain·exp(field) + noise
	Linear    Family = "linear"     // d = level + field + noise
	Poisson   Family = "poisson"    // d ~ Poisson(exp(level + field))
)

// Fixed holds the settings that are neither learnt nor taken from the study.
type Fixed struct {
	Noise     *float64
	Gain      *models.Prior
	Amplitude *float64
	// Length and Nu ask for a Matérn kernel, Knee and Slope for a power spectrum.
	Length, Nu  *float64
	Knee, Slope *float64
}

func (f Fixed) kernel() bool   { return f.Length != nil || f.Nu != nil }
func (f Fixed) spectrum() bool { return f.Knee != nil || f.Slope != nil }

func (r Request) check() error {
	f := r.Fixed
	for _, flag := range []struct {
		name  string
		value *float64
	}{{"noise", f.Noise}, {"amplitude", f.Amplitude}, {"length", f.Length}, {"knee", f.Knee}} {
		if v := flag.value; v != nil && (!(*v > 0) || math.IsInf(*v, 0)) {
			return fmt.Errorf("--%s must be a positive number, not %g", flag.name, *v)
		}
	}
	if f.Gain != nil {
		if err := f.Gain.Validate(); err != nil {
			return fmt.Errorf("--gain: %w", err)
		}
	}
	switch {
	case f.Nu != nil && *f.Nu != 0.5 && *f.Nu != 1.5 && *f.Nu != 2.5:
		return fmt.Errorf("--nu must be 0.5, 1.5 or 2.5, not %g", *f.Nu)
	case f.Slope != nil && (!(*f.Slope >= 0) || math.IsInf(*f.Slope, 0)):
		return fmt.Errorf("--slope must be zero or a positive number, not %g", *f.Slope)
	case r.Scenarios != nil && *r.Scenarios < 1:
		return fmt.Errorf("--scenarios must be positive, not %d", *r.Scenarios)
	case f.kernel() && f.spectrum():
		return errors.New("--length and --nu describe a kernel, --knee and --slope a spectrum; give only one kind")
	case f.Noise != nil && r.Plan.Sigma != "" && r.Plan.Sigma != table.None:
		return errors.New("give the noise level by --noise or by --sigma, not both")
	case r.Unchecked && r.Estimator == "":
		return errors.New("--unchecked needs --estimator: the default is chosen by its check")
	case r.Draws < 0:
		return fmt.Errorf("--draws must be positive, not %d", r.Draws)
	case r.By != "" && r.Study != "":
		return errors.New("--by builds its own model; in a study, give a scalar the key by instead")
	case r.By != "" && f.Gain != nil:
		return errors.New("--gain does not apply with --by, where each label has its own")
	case r.PSF+r.Background != "" && r.Study+r.By != "":
		return errors.New("--psf and --background build their own model; with --study or --by, write them into a study's response")
	case r.PSF != "" && r.Predict != "":
		return errors.New("--predict does not apply with --psf, which needs the pixels of the image")
	case r.Study != "" && r.Family != "":
		return errors.New("give the model by --study or by --model, not both")
	}
	return nil
}
