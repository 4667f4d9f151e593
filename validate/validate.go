// Package validate runs the harness from Go. It draws scenarios from a model's prior,
// fits each with every estimator, and judges the error bars:
//
//	study → scenarios → estimators → records → summary → gates
package validate

import (
	"context"

	"github.com/iftcheck/iftcheck/internal/validate"
)

type (
	// A Study names a model, the estimators to try on it, and the gates to pass.
	Study = validate.Study
	// A Method is an estimator of a study, with the part that it plays.
	Method = validate.Method
	// A Requirement is a gate on an estimator.
	Requirement = validate.Requirement
	// Options say where and how a study is run. They do not change its results.
	Options = validate.Options
	// A Summary holds all findings of a run.
	Summary = validate.Summary
	// A Row holds the findings for one setting, estimator and quantity.
	Row = validate.Row
)

// DefaultStudy returns the study of an empty file: the scalar-gain model on 128 pixels.
func DefaultStudy() *Study { return validate.DefaultStudy() }

// Run runs a study. A gate that fails is no error: see [Summary.Passed].
//
// Records that the folder of the options already holds are reused, and the folder is refused
// if they come from another seed, model, design or estimator setting. Types of your own are
// told apart by their names and exported fields.
func Run(ctx context.Context, study *Study, options Options) (*Summary, error) {
	return validate.Run(ctx, study, options)
}
