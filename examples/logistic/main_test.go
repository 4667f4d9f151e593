package main

import (
	"testing"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/models/modeltest"
)

func TestModel(t *testing.T) {
	modeltest.Model(t, model)
	modeltest.Estimator(t, estimators.NewMCMC(), model, modeltest.Accuracy{})
}
