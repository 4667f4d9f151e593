package main

import (
	"testing"

	"github.com/iftcheck/iftcheck/internal/estimators/mcmc"
	"github.com/iftcheck/iftcheck/models/modeltest"
)

func TestModel(t *testing.T) {
	modeltest.Model(t, model)
	modeltest.Estimator(t, mcmc.Default(), model, modeltest.Accuracy{})
}
