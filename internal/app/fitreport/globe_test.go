package fitreport

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/text/chart"
)

func TestProjectionsSuitTheirPlacesAndKeepAreas(t *testing.T) {
	for _, c := range []struct {
		name string
		x, y []float64
		want projectionKind
	}{
		{"lon", []float64{175, -175}, []float64{59, 61}, equirectangular},
		{"lon", []float64{10, 130, -110}, []float64{-70, -80, -75}, azimuthal},
		{"ra", []float64{10, 120}, []float64{20, 50}, azimuthal},
		{"glon", []float64{10, 130, 250}, []float64{-60, 10, 70}, hammer},
	} {
		v := projectionOf(&gridding.Places{X: gridding.Axis{Name: c.name, Values: c.x}, Y: gridding.Axis{Values: c.y}})
		if v.kind != c.want || (v.east > 0) != (c.name == "lon") {
			t.Errorf("%s %v, %v: got %+v", c.name, c.x, c.y, v)
		}
		for i, longitude := range c.x {
			const step = 1e-5
			x, y := v.forward(longitude, c.y[i])
			backX, backY := v.inverse(x, y)
			xEast, yEast := v.forward(longitude+step, c.y[i])
			xNorth, yNorth := v.forward(longitude, c.y[i]+step)
			area := v.east * ((xEast-x)*(yNorth-y) - (yEast-y)*(xNorth-x)) / (step * step * math.Cos(c.y[i]*degree))
			within := 1e-4
			if v.kind == equirectangular {
				within = 0.04
			}
			if !(math.Abs(area-1) < within && math.Hypot(math.Remainder(backX-longitude, 360), backY-c.y[i]) < 1e-9) {
				t.Errorf("%+v: %g, %g comes back as %g, %g, and its area is %g times the true one", v, longitude, c.y[i], backX, backY, area)
			}
		}
	}
}

func TestAGlobeIsDrawnBetweenItsStations(t *testing.T) {
	const text = "lon,lat,d\n-90,0,9\n90,0,-9\n0,70,0\n0,-70,0\n180,0,0\n-135,30,5\n135,30,-5\n45,0,-5\n-45,0,5\n"
	o, err := fit.Run(t.Context(), fit.Request{
		Path: "-", Stdin: strings.NewReader(text), Family: fit.Linear, Learn: []string{"none"}, Fixed: fit.Fixed{Noise: new(0.5), Length: new(40.0)}, Bands: true, Figures: true,
	})
	if err != nil {
		t.Fatal(err)
	}
	panels := newFigures(o).Data
	k := slices.IndexFunc(panels, func(c chart.Chart) bool { return c.Caption == "response between the places: mean" })
	if k < 0 || len(panels[k].Layers) != 2 || len(panels[k].Layers[1].X) != 9 {
		t.Fatal("no panel has the surface, a graticule and the stations")
	}
	m := panels[k].Map
	equator := m.Values[len(m.Values)/m.Columns/2*m.Columns:][:m.Columns]
	if west, east := equator[m.Columns/4], equator[3*m.Columns/4]; !(west > 7 && east < -7) || !math.IsNaN(m.Values[0]) {
		t.Errorf("the west has %g, the east %g and the corner %g", west, east, m.Values[0])
	}
}
