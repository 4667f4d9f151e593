package grid

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

func TestSphereMeasuresChordsAndMergesTheNamesOfAPlace(t *testing.T) {
	places := [][]float64{{180, 0}, {-180, 0}, {10, 90}, {250, 90}, {-179, 0}, {0, 0}}
	// One field's domain is that of all.
	domain, err := Place(models.Design{Places: places}, Field{Key: "a"}, Field{Key: "b", Spec: field.Spec{Domain: field.Sphere}})
	if err != nil {
		t.Fatal(err)
	}
	for j, arc := range []float64{0, 0, 90, 90, 1, 180} {
		want := 2 * radius * math.Sin(arc/radius/2)
		if got := domain.Lag(0, j).Length(); math.Abs(got-want) > 1e-12 {
			t.Errorf("%v lies %g from %v, want %g", places[j], got, places[0], want)
		}
	}
	sites, siteOf := domain.Distinct()
	if want := []int32{0, 0, 3, 3, 1, 2}; sites.Size() != 4 || !slices.Equal(siteOf, want) {
		t.Errorf("%v, with the pixels at %v, want %v", sites, siteOf, want)
	}
}

func TestBadPlacesAreRefused(t *testing.T) {
	for want, spec := range map[string]field.Spec{
		"a.places: entry 2 must be [lon, lat]":    {Domain: field.Sphere, Places: [][]float64{{0, 0}, {0, 91}}},
		"a.places: entry 2 must be three numbers": {Places: [][]float64{{0, 0, 0}, {0, 1}}},
		"a.domain: the sphere needs places":       {Domain: field.Sphere, Shape: []int{4, 4}},
		`a.domain: must be "plane" or "sphere"`:   {Domain: "globe"},
	} {
		if _, err := Place(models.Design{}, Field{Key: "a", Spec: spec}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
