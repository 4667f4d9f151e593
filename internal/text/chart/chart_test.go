package chart

import (
	"bytes"
	"encoding/base64"
	"image/png"
	"math"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

func TestTicksAreFewDistinctAndInRangeAtAnyScale(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		unit := math.Pow(10, float64(rng.IntN(400)-200))
		offset := math.Pow(10, 12*rng.Float64()) * float64(rng.IntN(2))
		var data []float64
		for range rng.IntN(4) {
			data = append(data, (offset+rng.NormFloat64())*unit)
		}
		s := newScale(Axis{Log: rng.IntN(2) == 0}, data)
		labels := map[string]bool{}
		for _, tick := range s.Ticks {
			labels[s.Format(tick)] = true
			if share := (s.forward(tick) - s.low) / (s.high - s.low); !(share > -1e-9 && share < 1+1e-9) {
				t.Fatalf("tick %g is outside", tick)
			}
		}
		if n := len(s.Ticks); n < 2 || n > 7 || len(labels) != n {
			t.Fatalf("ticks %v for %v", s.Ticks, data)
		}
	}
}

func TestLineHasAGapAtAValueThatCannotBeShown(t *testing.T) {
	axis := Axis{Include: []float64{0, 10}, Exact: true}
	c := canvas{x: newScale(axis, nil), y: newScale(axis, nil)}
	c.x.to, c.y.to = 100, 100
	c.layer(Layer{Kind: Line, X: []float64{1, 2, 3, 4, 5}, Y: []float64{5, 4.55, math.NaN(), 99, 0}})
	if want := `d="m10 50 10-4.5m20 54.5 10-100"`; !strings.Contains(c.String(), want) {
		t.Errorf("got %s, want %s", c.String(), want)
	}
}

func TestImageKeepsTheLayoutOfAThinnedField(t *testing.T) {
	// Rows 0 and 4, and columns 0, 3 and 6, of a field 7 wide; one is missing.
	svg := Image{Columns: 7, Index: []int{0, 3, 6, 28, 34}, Values: []float64{0, 0, 1, 0, 0}, High: 1}.SVG()
	encoded, err := base64.StdEncoding.DecodeString(regexp.MustCompile(`base64,([^"]*)`).FindStringSubmatch(string(svg))[1])
	if err != nil {
		t.Fatal(err)
	}
	pixels, err := png.Decode(bytes.NewReader(encoded))
	if err != nil {
		t.Fatal(err)
	}
	_, high, _, _ := pixels.At(2, 1).RGBA() // the first row is at the bottom
	_, low, _, _ := pixels.At(2, 0).RGBA()
	_, _, _, missing := pixels.At(1, 0).RGBA()
	if size := pixels.Bounds().Size(); size.X != 3 || size.Y != 2 || high <= low || missing != 0 {
		t.Errorf("size %v, green %d above %d, opacity %d in the gap", size, high, low, missing)
	}
}
