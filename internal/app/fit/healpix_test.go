package fit

import (
	"bytes"
	"math"
	"testing"

	"github.com/iftcheck/iftcheck/internal/numeric/healpix"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

// TestPlainSkiesLearnFromAllTheirData plans fits of maps whose first pixels have data.
func TestPlainSkiesLearnFromAllTheirData(t *testing.T) {
	for _, c := range []struct {
		column          string
		nside, observed int
		isSky, isFree   bool
	}{
		{"T", 8, 768, true, false},
		{"COUNTS", 8, 500, true, true},
		{"T", 16, 1000, true, false},
		{"COUNTS", 32, 9000, true, true},
		{"T", 128, 2500, false, false},
	} {
		values := make([]float64, healpix.Pixels(c.nside))
		for i := range values {
			values[i] = float64(i * i % 7)
			if c.column == "T" {
				values[i] -= math.Pi
			}
			if i >= c.observed {
				values[i] = math.NaN()
			}
		}
		var file bytes.Buffer
		if err := arrayfile.WriteHealpix(&file, c.nside, "RING", "", arrayfile.Column{Name: c.column, Values: values}); err != nil {
			t.Fatal(err)
		}
		alternatives, _, err := pose(Request{Path: "-", Stdin: &file})
		if err == nil {
			err = alternatives[0].plan()
		}
		if err != nil {
			t.Fatalf("%+v: %v", c, err)
		}
		p := alternatives[0]
		if p.atManyPlaces {
			_, model, _, err := p.extended(p.data.Block(0, 1))
			if err != nil || !takesPlacesRoute(model) {
				t.Errorf("%+v: a prediction leaves the route: %v", c, err)
			}
		}
		if isFree := p.fields()["field"].HasFreeSpectrum(); !p.onSphere() || p.data.IsHealpix() != c.isSky || isFree != c.isFree || p.atManyPlaces == isFree {
			t.Errorf("%+v: on the sphere %t, HEALPix %t, free spectrum %t, many places %t", c, p.onSphere(), p.data.IsHealpix(), isFree, p.atManyPlaces)
		}
	}
}
