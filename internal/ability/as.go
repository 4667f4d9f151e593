// Package ability asks a model for its optional abilities, and defines those that only
// the built-in models have. The ones that the manual shows are in package models.
package ability

import (
	"math/rand/v2"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/models"
)

// As returns an ability of a model. A struct that embeds a [models.Model] has that
// model's abilities too, unless it changes the layout, the draws or the likelihood.
func As[Ability any](model models.Model) (Ability, bool) {
	if ability, ok := model.(Ability); ok {
		return ability, true
	}
	if inner := embedded(model); inner != nil {
		if ability, ok := As[Ability](inner); ok && same(model, inner) {
			return ability, true
		}
	}
	return *new(Ability), false
}

func embedded(model models.Model) models.Model {
	if outer := reflect.Indirect(reflect.ValueOf(model)); outer.Kind() == reflect.Struct {
		for field, value := range outer.Fields() {
			if field.Anonymous && value.CanInterface() {
				if inner, ok := value.Interface().(models.Model); ok {
					return inner
				}
			}
		}
	}
	return nil
}

// same compares two models on a few scenarios. One that panics is like no other.
func same(a, b models.Model) (agree bool) {
	defer func() { agree = recover() == nil && agree }()
	const probes = 3
	for seed := range uint64(probes) {
		x, y := a.Draw(rand.New(rand.NewPCG(seed, 0))), b.Draw(rand.New(rand.NewPCG(seed, 0)))
		if !floats.Same(x.Truth, y.Truth) || !floats.Same(x.Data, y.Data) || a.LogLikelihood(x.Truth, x.Data) != b.LogLikelihood(x.Truth, x.Data) {
			return false
		}
	}
	return slices.Equal(a.Layout(), b.Layout())
}

// Describe returns the description of a model, which is empty if it gives none.
func Describe(model models.Model) models.Description {
	if described, ok := As[models.Described](model); ok {
		return described.Describe()
	}
	return models.Description{}
}

// UsesNoise reports whether a spec depends on the design's noise level.
func UsesNoise(spec models.Spec) bool {
	user, tells := spec.(models.NoiseUser)
	return !tells || user.UsesNoise()
}
