package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/iftcheck/iftcheck/validate"
)

// studyFlags name a study and override its keys.
type studyFlags struct {
	Study      string    `arg:"" optional:"" help:"A study file. Without one, the default study is run."`
	Scenarios  *int      `placeholder:"N" help:"Scenarios at each noise level."`
	Noise      noiseList `placeholder:"SIGMA,..." help:"Noise levels."`
	Pixels     *int      `placeholder:"N" help:"Pixels of the field."`
	Estimators []string  `placeholder:"NAME" help:"Estimators to run."`
	Seed       *int64    `placeholder:"S" help:"Seed of all random numbers."`
}

func (c *studyFlags) study() (study *validate.Study, err error) {
	if c.Study == "" {
		study = validate.DefaultStudy()
	} else if study, err = validate.LoadStudy(c.Study); err != nil {
		return nil, err
	}
	if c.Scenarios != nil {
		study.Scenarios = *c.Scenarios
	}
	if c.Seed != nil {
		study.Seed = *c.Seed
	}
	if c.Pixels != nil {
		if study.Design.Pixels = *c.Pixels; *c.Pixels < 1 {
			return nil, fmt.Errorf("--pixels must be 1 or more, not %d", *c.Pixels)
		}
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
		args = append(args, fmt.Sprintf("--pixels=%d", *c.Pixels))
	}
	if c.Seed != nil {
		args = append(args, fmt.Sprintf("--seed=%d", *c.Seed))
	}
	for _, level := range c.Noise {
		args = append(args, fmt.Sprintf("--noise=%v", level))
	}
	for _, name := range c.Estimators {
		args = append(args, "--estimators="+name)
	}
	return args
}
