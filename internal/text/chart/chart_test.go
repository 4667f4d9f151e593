package chart

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"fmt"
	"image/png"
	"io"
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

func TestAStretchShowsTheFaintBesideTheBright(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		unit, level := math.Pow(10, float64(rng.IntN(60)-30)), float64(rng.IntN(2))*math.Pow(10, 7*rng.Float64())
		values := make([]float64, 400)
		for i := range values {
			values[i] = unit * (level + rng.NormFloat64())
		}
		if s := StretchFor(values); s.Width != 0 {
			t.Fatalf("plain noise gets the stretch %v", s)
		}
		values[7] += unit * 300 * float64(1-2*rng.IntN(2))
		s := newScale(Axis{Stretch: StretchFor(values)}.spanning(values), nil)
		s.to = 1
		if share := s.position(unit*(level+2)) - s.position(unit*(level-2)); share < 0.25 {
			t.Fatalf("the noise gets %.2f of the scale", share)
		}
		for k, tick := range s.Ticks[1:] {
			if before := s.Ticks[k]; s.position(tick) <= s.position(before) || s.Format(tick) == s.Format(before) {
				t.Fatalf("the ticks %v are not distinct", s.Ticks)
			}
		}
	}
}

func TestTicksMayShowAFallingCoordinate(t *testing.T) {
	s := newScale(Axis{Shown: func(x float64) float64 { return 266.5 - x/100 }}.spanning([]float64{-0.5, 39.5}), nil)
	var got []string
	for _, tick := range s.Ticks {
		got = append(got, fmt.Sprintf("%s at %.1f", s.Format(tick), math.Abs(tick)))
	}
	if want := "266.2 at 30.0, 266.3 at 20.0, 266.4 at 10.0, 266.5 at 0.0"; strings.Join(got, ", ") != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestLineHasAGapAtAValueThatCannotBeShown(t *testing.T) {
	axis := Axis{Include: []float64{0, 10}, Exact: true}
	var c markup
	f := frame{&c, newScale(axis, nil), newScale(axis, nil)}
	f.x.to, f.y.to = 100, 100
	f.layer(Layer{Kind: Line, X: []float64{1, 2, 3, 4, 5}, Y: []float64{5, 4.55, math.NaN(), 99, 0}})
	if want := `d="m10 50 10-4.5m20 54.5 10-100"`; !strings.Contains(c.String(), want) {
		t.Errorf("got %s, want %s", c.String(), want)
	}
}

func TestMapKeepsTheLayoutOfAThinnedField(t *testing.T) {
	// Rows 0 and 4, and columns 0, 3 and 6, of a field 7 wide; one is missing.
	svg := Chart{Width: 200, Map: &Map{Columns: 7, Index: []int{0, 3, 6, 28, 34}, Values: []float64{0, 0, 1, 0, 0}}}.SVG()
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

func TestFilesHaveTheColoursOfThePages(t *testing.T) {
	for k := range Colours {
		c := penOf(Colour(k)).colour
		if rule := fmt.Sprintf("--c%d: #%02x%02x%02x;", k, c.R, c.G, c.B); !strings.Contains(style, rule) {
			t.Errorf("page.css has no %s", rule)
		}
	}
}

func TestEveryKindIsDrawnOnAPageAndInEveryFormat(t *testing.T) {
	x, y := []float64{0, 1, 2, 3}, []float64{1, 2, math.NaN(), 1}
	drawings := func(kind Kind) []string {
		l := Layer{Kind: kind, Class: "c0", X: x, Y: y[:2], Low: y, High: x, Texts: []string{"a", "b", "c", "d"}}
		if kind != Rule {
			l.Y = y
		}
		fixed := Axis{}.spanning(x)
		c := Chart{Width: 1000, Height: 60, X: fixed, Y: fixed, Layers: []Layer{l}}
		all := []string{string(c.SVG())}
		for _, format := range []Format{SVG, PDF, PNG} {
			var file strings.Builder
			if err := (Figure{Width: c.Width, Rows: [][]Chart{{c}}}).Write(&file, format); err != nil {
				t.Fatal(err)
			}
			all = append(all, file.String())
		}
		return all
	}
	empty := drawings("")
	for _, kind := range []Kind{Line, Band, Dots, Rings, Marks, Bars, Rule, Labels} {
		for k, drawn := range drawings(kind) {
			if len(drawn) == len(empty[k]) || k < 2 && strings.Contains(drawn, "NaN") {
				t.Errorf("drawing %d of the kind %s is empty or has a NaN", k, kind)
			}
		}
	}
}

func TestAnSVGFileNamesCommonFontsAndTheTypeOfItsImages(t *testing.T) {
	var file strings.Builder
	c := Chart{Width: 200, Map: &Map{Columns: 1, Values: []float64{1}}}
	if err := (Figure{Width: c.Width, Rows: [][]Chart{{c}}}).Write(&file, SVG); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"Arial,sans-serif", "data:image/png;"} {
		if !strings.Contains(file.String(), want) {
			t.Errorf("it lacks %s", want)
		}
	}
}

func TestAMapIsUprightInAPDF(t *testing.T) {
	var file bytes.Buffer
	c := Chart{Width: 200, Map: &Map{Columns: 1, Values: []float64{0, 1}}}
	if err := (Figure{Width: c.Width, Rows: [][]Chart{{c}}}).Write(&file, PDF); err != nil {
		t.Fatal(err)
	}
	_, stream, _ := bytes.Cut(file.Bytes(), []byte("stream\n"))
	inflater, err := zlib.NewReader(bytes.NewReader(stream))
	if err != nil {
		t.Fatal(err)
	}
	page, err := io.ReadAll(inflater)
	if err != nil {
		t.Fatal(err)
	}
	// q and Q save and restore the transform, "a b c d e f cm" scales y by d, and Do shows an image.
	mirrored, images := []bool{false}, 0
	words := strings.Fields(string(page))
	for k, word := range words {
		switch last := len(mirrored) - 1; word {
		case "q":
			mirrored = append(mirrored, mirrored[last])
		case "Q":
			mirrored = mirrored[:last]
		case "cm":
			mirrored[last] = mirrored[last] != strings.HasPrefix(words[k-3], "-")
		case "Do":
			images++
			if mirrored[last] {
				t.Errorf("image %d is upside down", images)
			}
		}
	}
	if images != 2 {
		t.Errorf("the page has %d images, not the map and its colour bar", images)
	}
}
