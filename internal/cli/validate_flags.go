package cli

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/validate"
)

// studyFlags name a study and override its keys.
type studyFlags struct {
	Study         string     `arg:"" optional:"" help:"A study file. Without one, the default study is run."`
	Scenarios     *int       `placeholder:"N" help:"Scenarios at each setting."`
	Noise         noiseList  `placeholder:"SIGMA,..." help:"Noise levels."`
	Pixels        numberList `placeholder:"N,..." help:"Pixels of the field. Several numbers make a sweep."`
	Estimators    []string   `placeholder:"NAME" help:"Estimators to run."`
	Seed          *int64     `placeholder:"S" help:"Seed of all random numbers."`
	AllowUnjudged bool       `help:"Pass without the gates whose rows these flags take away."`
}

func (c *studyFlags) study() (study *validate.Study, err error) {
	if c.Study == "" {
		study = validate.DefaultStudy()
	} else {
		study, err = validate.LoadStudy(c.Study)
	}
	if err != nil {
		return nil, err
	}
	study.AllowUnjudged = c.AllowUnjudged
	if c.Scenarios != nil {
		study.Scenarios = *c.Scenarios
	}
	if c.Seed != nil {
		study.Seed = *c.Seed
	}
	if err := c.setPixels(study); err != nil {
		return nil, err
	}
	if c.Noise != nil {
		study.Noise = c.Noise
	}
	if c.Estimators != nil {
		study.Estimators = nil
		for _, name := range c.Estimators {
			study.Estimators = append(study.Estimators, strings.TrimSpace(name))
		}
		if study.Estimators == nil {
			return nil, errors.New("--estimators lists no estimator")
		}
	}
	return study, nil
}

func (c *studyFlags) pixels() (values []string) {
	for _, n := range c.Pixels {
		values = append(values, strconv.FormatFloat(n, 'f', -1, 64))
	}
	return values
}

// setPixels sweeps the pixels if the flag has several, or the study sweeps them already.
func (c *studyFlags) setPixels(study *validate.Study) error {
	const key = "design.pixels"
	for k, n := range c.Pixels {
		if !(n >= 1 && n < 1<<53) || n != math.Trunc(n) {
			return fmt.Errorf("--pixels must be 1 or more, and whole, not %v", n)
		}
		if slices.Contains(c.Pixels[:k], n) {
			return fmt.Errorf("--pixels lists %v twice", n)
		}
	}
	switch {
	case len(c.Pixels) == 1 && study.Sweep[key] == nil:
		study.Design.Pixels = int(c.Pixels[0])
	case len(c.Pixels) > 0:
		if study.Sweep == nil {
			study.Sweep = validate.Sweep{}
		}
		study.Sweep[key] = c.pixels()
	}
	return nil
}

// args returns the words that would give another command the same study.
func (c *studyFlags) args() (args []string) {
	if strings.HasPrefix(c.Study, "-") {
		args = append(args, "./"+c.Study)
	} else if c.Study != "" {
		args = append(args, c.Study)
	}
	if c.Scenarios != nil {
		args = append(args, fmt.Sprintf("--scenarios=%d", *c.Scenarios))
	}
	if c.Pixels != nil {
		args = append(args, "--pixels="+strings.Join(c.pixels(), ","))
	}
	if c.Seed != nil {
		args = append(args, fmt.Sprintf("--seed=%d", *c.Seed))
	}
	if c.AllowUnjudged {
		args = append(args, "--allow-unjudged")
	}
	for _, level := range c.Noise {
		args = append(args, fmt.Sprintf("--noise=%v", level))
	}
	for _, name := range c.Estimators {
		args = append(args, "--estimators="+name)
	}
	return args
}
