package fit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

// stations writes noisy readings of a wave at random places, which start at a longitude.
func stations(header string, count int, west float64) string {
	rng, text := rand.New(rand.NewPCG(1, 2)), header+"\n"
	for range count {
		x, y := 20*rng.Float64(), 50+20*rng.Float64()
		text += fmt.Sprintf("%.3f,%.3f,%.3f\n", math.Remainder(west+x, 360), y, 20+2*math.Sin(x/4)+2*math.Cos(y/4)+0.3*rng.NormFloat64())
	}
	return text
}

func saved(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// checkAlike allows the means to differ by a share of an sd, and the sds by a share of themselves.
func checkAlike(t *testing.T, got, want Estimate, mean, sd float64) {
	t.Helper()
	if len(got.Mean) != len(want.Mean) || len(want.Mean) == 0 {
		t.Fatalf("%s has %d values, want %d", want.Name, len(got.Mean), len(want.Mean))
	}
	for i := range want.Mean {
		if !(math.Abs(got.Mean[i]-want.Mean[i]) <= mean*want.SD[i] && math.Abs(got.SD[i]/want.SD[i]-1) <= sd) {
			t.Fatalf("%s[%d] = %g ± %g, want %g ± %g", want.Name, i, got.Mean[i], got.SD[i], want.Mean[i], want.SD[i])
		}
	}
}

func responseOf(estimates []Estimate) Estimate {
	e, _ := (&Answer{Estimates: estimates}).Find("response")
	return e
}

func TestTheDateLineIsNoEdge(t *testing.T) {
	r := Request{Family: Linear, Learn: []string{"length"}, Fixed: Fixed{Noise: new(0.3)}}
	want := responseOf(fitText(t, stations("lon,lat,d", 30, 0), r).Estimates)
	for _, header := range []string{"lon,lat,d", "ra,dec,d", "glon,glat,d"} {
		checkAlike(t, responseOf(fitText(t, stations(header, 30, 170), r).Estimates), want, 1e-3, 1e-3)
	}
}

func globalGrid(step int) string {
	text := "lon,lat,d\n"
	for lat := -90; lat <= 90; lat += step {
		for lon := -180; lon <= 180; lon += step {
			text += fmt.Sprintf("%d,%d,%.3f\n", lon, lat, math.Sin(float64(lat)/40)+0.1*math.Sin(float64(lon)))
		}
	}
	return text
}

func TestAGridLiesOnTheSphere(t *testing.T) {
	r := Request{Family: Linear, Learn: []string{"none"}, Fixed: Fixed{Noise: new(0.3), Length: new(30.0)}}
	o := fitText(t, globalGrid(30), r)
	const columns = 13
	mean := responseOf(o.Estimates).Mean
	if pole := mean[:columns]; slices.Max(pole)-slices.Min(pole) > 1e-9 || math.Abs(mean[3*columns]-mean[4*columns-1]) > 1e-9 || o.Data.Shape == nil {
		t.Errorf("on a grid of %v the pole has %v, and the equator %v", o.Data.Shape, pole, mean[3*columns:4*columns])
	}
	large := fitText(t, globalGrid(4), r)
	if pole := responseOf(large.Estimates).Mean[:91]; slices.Max(pole)-slices.Min(pole) > 1e-3 || large.Data.Shape == nil || large.Route != "places" {
		t.Errorf("on a grid of %v the route %s gives the pole %v", large.Data.Shape, large.Route, pole)
	}
	r.Path, r.Stdin, r.Family, r.Learn = "-", strings.NewReader(globalGrid(4)), LogNormal, nil
	problems, _, err := pose(r)
	if err != nil || len(problems[0].faults) != 1 || !strings.Contains(problems[0].faults[0], "flat map") {
		t.Errorf("a globe that is too large for the sphere passes for flat (error %v)", err)
	}
}

func TestALargeRegionalGridHasItsTrueSpacing(t *testing.T) {
	text := "lon,lat,d\n"
	for i := range 41 * 41 {
		text += fmt.Sprintf("%g,%g,%d\n", float64(i%41)/10, 58+float64(i/41)/10, i%7-3)
	}
	problems, _, err := pose(Request{Path: "-", Stdin: strings.NewReader(text)})
	if err != nil {
		t.Fatal(err)
	}
	p := problems[0]
	if got := p.design(p.data).Spacing; math.Abs(got[0]-0.1) > 1e-9 || math.Abs(got[1]-0.05) > 1e-9 || len(p.faults) > 0 {
		t.Errorf("at 60° the steps are %v, with the faults %q", got, p.faults)
	}
}

func TestPlacesOffTheSphereAreRefusedByLine(t *testing.T) {
	good := stations("lon,lat,d", 8, 0)
	for want, r := range map[string]Request{
		"line 10":            {Stdin: strings.NewReader(good + "45,120,3\n")},
		"places.csv: line 3": {Stdin: strings.NewReader(good), Predict: saved(t, "places.csv", "lat,lon\n3,4\n-95,4\n")},
	} {
		r.Path = "-"
		_, err := Run(t.Context(), r)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "latitude must lie within ±90°") {
			t.Errorf("got %v, want a refusal of %s", err, want)
		}
	}
}

// A prediction must be what the same model gives at rows without data.
func TestPredictionEqualsAFitWithEmptyRows(t *testing.T) {
	const (
		fixed  = `fields.a = { sd = 2.0, kernel = { kind = "matern", nu = 1.5, length = 8.0 } }`
		learnt = `fields.a = { sd = "s", kernel = { kind = "matern", nu = 1.5, length = "l" } }
			scalars.s = { kind = "log-normal", mean = %g, sd = 0.5 }
			scalars.l = { kind = "log-normal", mean = 2.0, sd = 0.7 }`
	)
	for name, c := range map[string]struct {
		response, prior, estimator string
		places                     int
		mean, sd                   float64
	}{
		"exact, in blocks":  {"20 + a", fixed, "gibbs", 2*fewestInBlock + 5, 1e-6, 1e-6},
		"kriged":            {"20*exp(a)", fmt.Sprintf(learnt, -2.0), "gibbs-plus", 12, 0.08, 0.06},
		"kriged, of chains": {"20 + a", fmt.Sprintf(learnt, 0.7), "mcmc", 12, 0.2, 0.12},
	} {
		t.Run(name, func(t *testing.T) {
			data, places, empty := stations("lon,lat,d", 20, 170), "lon,lat\n", ""
			for k := range c.places {
				place := fmt.Sprintf("%g,%g", 165+30*float64(k)/float64(c.places), 45+30*math.Mod(float64(k)*math.Phi, 1))
				places, empty = places+place+"\n", empty+place+",NA\n"
			}
			study := saved(t, "study.toml", fmt.Sprintf("[model]\nkind = \"formula\"\nresponse = %q\n%s\n", c.response, c.prior))
			r := Request{Study: study, Bands: true, Fixed: Fixed{Noise: new(0.3)}}
			whole := fitText(t, data+empty, r)
			r.Estimator, r.Predict = c.estimator, saved(t, "places.csv", places)
			o := fitText(t, data, r)
			if isKriged := len(o.unknowns) > 0; isKriged != strings.HasPrefix(name, "kriged") {
				t.Errorf("%d draws were kept", len(o.unknowns))
			}
			got, all := responseOf(o.Predicted), responseOf(whole.Estimates)
			checkAlike(t, got, Estimate{Mean: all.Mean[20:], SD: all.SD[20:]}, c.mean, c.sd)
			checkAlike(t, Estimate{Mean: o.PredictedData.Mean, SD: o.PredictedData.SD}, Estimate{Mean: whole.NewData.Mean[20:], SD: whole.NewData.SD[20:]}, c.mean, c.sd)
			for i := range got.Size {
				for k, want := range all.Band(20 + i) {
					if end := got.Band(i)[k]; !(math.Abs(end-want) <= 3*c.mean*got.SD[i]) {
						t.Errorf("end %d of the band at place %d is %g, want %g", k, i, end, want)
					}
				}
			}
		})
	}
}

func TestAxesGetTheLengthsThatTheyNeed(t *testing.T) {
	if !testfiles.Slow {
		t.Skip("these fits take ten seconds; give -tags slow")
	}
	for file, want := range map[string]map[string][2]float64{
		"anisotropy.csv":    {"length_x": {2000, 10000}, "length_y": {15, 80}},
		"scattered-3d.csv":  {"noise": {0.25, 0.38}},
		"space-time.csv":    {"noise": {0.16, 0.24}, "length": {5, 30}, "length_z": {2, 10}},
		"high-latitude.csv": {"length": {1.5, 4}},
		"predict-slow.csv":  {"length": {300, 900}},
	} {
		o, err := Run(t.Context(), Request{Path: testfiles.Path("cases", "published", file)})
		if err != nil || !o.Trusted() {
			t.Fatalf("%s: not trusted (error %v)", file, err)
		}
		for name, within := range want {
			if !slices.ContainsFunc(o.Learnt, func(q Parameter) bool { return q.Name == name && within[0] < q.Value && q.Value < within[1] }) {
				t.Errorf("%s: want a %s within %v, among %v", file, name, within, o.Learnt)
			}
		}
	}
}

func TestTimeHasALengthOfItsOwn(t *testing.T) {
	r := Request{
		Path: testfiles.Path("cases", "published", "space-time.csv"), Family: Linear, Learn: []string{"none"}, Fixed: Fixed{Noise: new(0.2), Length: new(10.0)},
		Predict: saved(t, "places.csv", "date,lat,lon\n2021-03-01,1.909,4.76\n"),
	}
	o, err := Run(t.Context(), r)
	if err != nil {
		t.Fatal(err)
	}
	first := responseOf(o.Estimates)
	checkAlike(t, responseOf(o.Predicted), Estimate{Mean: first.Mean[:1], SD: first.SD[:1]}, 1e-6, 1e-6)
	r.Family, r.Study = "", saved(t, "study.toml", "[model]\nkind = \"formula\"\nresponse = \"a\"\nfields.a = {}\n")
	_, err = Run(t.Context(), r)
	if err == nil || !strings.Contains(err.Error(), "length = [date, lat, lon]") {
		t.Errorf("one length for days and degrees gives %v", err)
	}
}
