package gridding

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/data/choose"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

func open(name string, plan Plan) (*Data, error) {
	t, err := table.Open(testfiles.Path("cases", name), nil, table.Format{Data: plan.Data, X: plan.X})
	if err != nil {
		return nil, err
	}
	return New(t, plan)
}

func with(choice choose.Choice) Plan { return Plan{Choice: choice} }

// summary spells what a fit takes from the data. Positions count from the first.
func summary(d *Data) string {
	var observed []float64
	for i, v := range d.Values[:d.Pixels] {
		if math.IsNaN(v) {
			continue
		}
		observed = append(observed, v)
		if d.Sigma != nil {
			observed = append(observed, d.Sigma[i])
		}
		for _, axis := range d.Axes() {
			observed = append(observed, axis.Values[i]-axis.Values[0])
		}
	}
	return fmt.Sprintf("%v %.7g", d.Shape, observed)
}

// The files were written by astropy, numpy, scipy, pyarrow and openpyxl.
func TestFilesReadAsTheirTwins(t *testing.T) {
	for _, c := range []struct {
		file, twin string
		plan       Plan
	}{
		{file: "formats/ccd-variance.fits", twin: "image.fits"},
		{file: "formats/ccd-inverse-variance.fits", twin: "image.fits"},
		{file: "formats/ivar.fits", twin: "ivar-twin.csv", plan: with(choose.Choice{Sigma: "IVAR"})},
		{file: "formats/named.npz[detrended]", twin: "named-twin.csv"},
		{file: "formats/spectrum-images.fits", twin: "vectors-twin.csv", plan: with(choose.Choice{X: "WAVE"})},
		{file: "formats/spectrum-images.fits", twin: "vectors-twin.csv"},
		{file: "formats/units-prefix.ecsv", twin: "units-twin.csv"},
		{file: "formats/units-percent.ecsv", twin: "units-twin.csv"},
		{file: "formats/delimiter.ecsv", twin: "delimiter-twin.csv"},
		{file: "formats/datatype.ecsv", twin: "datatype-twin.csv"},
		{file: "formats/int64.fits", twin: "int64-twin.csv", plan: Plan{Where: []string{"source_id==4295806720038848000"}}},
		{file: "formats/cds-null.mrt", twin: "cds-null-twin.csv"},
		{file: "formats/cds-note.mrt", twin: "cds-null-twin.csv"},
		{file: "formats/cds-bytes.mrt", twin: "cds-bytes-twin.csv"},
		{file: "formats/tdim.fits", twin: "tdim-twin.fits"},
		{file: "formats/one-row.fits", twin: "vectors-twin.csv"},
		{file: "formats/vectors.fits", twin: "vectors-twin.csv"},
		{file: "formats/time.fits", twin: "time-twin.csv"},
		{file: "formats/time.ecsv", twin: "time-twin.csv"},
		{file: "formats/chips.fits[SCI,2]", twin: "chips-twin.fits"},
		{file: "formats/calendar.npy", twin: "calendar-twin.csv"},
		{file: "formats/types.rdb", twin: "types-twin.csv"},
		{file: "writers/curve.xlsx", twin: "curve.csv"},
		{file: "writers/curve-1904.xlsx", twin: "curve.csv"},
		{file: "writers/curve.parquet", twin: "curve.csv"},
		{file: "writers/curve-int96.parquet", twin: "curve.csv"},
		{file: "writers/curve.nc", twin: "curve.csv"},
		{file: "writers/curve-jd.ecsv", twin: "curve.csv"},
		{file: "writers/map.nc", twin: "map.csv"},
	} {
		d, err := open(c.file, c.plan)
		twin, twinErr := open(filepath.Join(filepath.Dir(c.file), c.twin), Plan{})
		if err := errors.Join(err, twinErr); err != nil {
			t.Error(err)
		} else if summary(d) != summary(twin) {
			t.Errorf("%s:\n got %.200s\nwant %.200s", c.file, summary(d), summary(twin))
		}
	}
}

// outline gives the data in use, the shape, the name and the first of each column.
func outline(d *Data) string {
	text := fmt.Sprintf("%d/%d %v %s=%.6g", d.Pixels-len(d.Missing()), d.Pixels, d.Shape, d.Name, d.Values[0])
	if len(d.Values) > d.Pixels {
		text += fmt.Sprintf(" im=%.6g", d.Values[d.Pixels])
	}
	if d.Sigma != nil {
		text += fmt.Sprintf(" σ=%.4g", d.Sigma[0])
	}
	for _, axis := range d.Axes() {
		text += fmt.Sprintf(" %s=%.9g", axis.Name, axis.Values[1])
	}
	if exposure := d.Known[ExposureName]; exposure != nil {
		text += fmt.Sprintf(" exposure=%.4g", floats.Sum(exposure))
	}
	return text + " " + strings.Join(slices.Concat(d.Notes, d.Warnings), " ")
}

func TestPublishedFiles(t *testing.T) {
	events := Plan{Points: []string{"TIME"}, Bins: []int{1}, Choice: choose.Choice{Counts: true}}
	unexposed := Plan{Points: []string{"TIME"}, Bins: []int{64}}
	for _, c := range []struct {
		file, want string
		plan       Plan
	}{
		{file: "published/weights.csv", want: "90/90 [] flux=10.1683 σ=0.1 "},
		{file: "published/error-name.csv", want: "flux=9.3313 σ=1.2 "},
		{file: "published/asymmetric-errors.csv", want: "flux=9.7407 σ=1.2 "},
		{file: "published/duplicate-rows.csv", want: "100/100 "},
		{file: "published/mission-columns.fits", want: "566/600 [] PDCSAP_FLUX=4989.5 σ=5 TIME=1400.0204 "},
		{file: "published/mission-columns.fits", want: "585/600 ", plan: Plan{Where: []string{"QUALITY >= 0"}}},
		{file: "published/rate-table.fits", want: "82/90 [] RATE=10.5804 σ=0.4 "},
		{file: "published/month-day.csv", want: "128/128 [] value=37.1 day of the year=122 "},
		{file: "published/repeated-header.txt", want: "70/70 "},
		{file: "published/amplitude-phase.csv", want: "d=11.0536 im=10.3085 σ=0.5 ", plan: with(choose.Choice{Complex: true, Unplaced: true, Known: []string{"u", "v"}})},
		{file: "published/vector-column.fits", want: "120/120 [] FLUX=9.7097 σ=1.2 "},
		{file: "published/esri-grid.asc", want: "186/192 [12 16] d=279.59 x=45 y=15 "},
		{file: "published/esri-grid.asc", want: "186/192 [12 16] d=279.59 x=45 y=15 ", plan: Plan{Grid: true}},
		{file: "published/gslib.dat", want: "80/80 [] Porosity=12.501 X=526.4 Y=275.7 "},
		{file: "published/xlsx.xlsx", want: "60/60 [] flux=14.3764 σ=1.2 "},
		{file: "published/netcdf.nc", want: "186/192 [12 16] temperature=280.32 "},
		{file: "published/event-list.fits", want: "--points TIME"},
		{file: "published/gti-gaps.fits", want: "44/64 ", plan: unexposed},
		{file: "published/fractional-exposure.fits", want: " exposure=", plan: with(choose.Choice{Counts: true})},
		{file: "published/fractional-exposure.fits", want: "varies, and is not used"},
		{file: "published/bin-edges.csv", want: " time=59010.5 "},
		{file: "published/wind-direction.csv", want: "wind_direction_deg=-15 "},
		{file: "published/labels.csv", want: `took "mérida" as "Mérida"`, plan: with(choose.Choice{Labels: []string{"site"}})},
		{file: "published/sectors.csv", want: "--by sector"},
		{file: "published/hemispheres.csv", want: " lon=-1.624 lat=53.778 "},
		{file: "published/wkt-points.csv", want: " x=555.7 y=538 "},
		{file: "stress/relative-error.csv", want: "flux=10.097 σ=0.2019 "},
		{file: "formats/healpix-ring.fits", want: "nside 2 in RING order"},
		{file: "formats/healpix-nested.fits", want: "nside 2 in NESTED order"},
		{file: "formats/image.fits", want: "--x, --y and --z do not apply", plan: with(choose.Choice{X: "SIGMA"})},
		{file: "formats/one-row.fits", want: "40/40 [] BACKGROUND=", plan: with(choose.Choice{Data: "BACKGROUND"})},
		{file: "formats/types.rdb", want: " flux=8.84 σ=0.3 time=2.79 "},
		{file: "writers/variable-length.fits", want: `("flux") cannot be read`},
		{file: "writers/muse.fits", want: "30/30 [5 6] DATA=0 σ=2 "},
		{file: "writers/masked.fits", want: "11/12 [3 4] d=0 σ=2 "},
		{file: "writers/curve.xlsx[other]", want: "flux=10 σ=0.2 "},
		{file: "writers/curve.xlsx[lost]", want: `its sheets are "Empty", "Curve" and "Other"`},
		{file: "writers/nanoseconds.npy", want: ".123456789Z (s)=7e-09 "},
		{file: "writers/nanoseconds.parquet", want: ".123456789Z (s)=7e-09 "},
		{file: "writers/many-rows.parquet", want: "pass the limit"},
	} {
		d, err := open(c.file, c.plan)
		got := fmt.Sprint(err)
		if err == nil {
			got = outline(d)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s:\n got %s\nwant %s", c.file, got, c.want)
		}
	}
	// The true rate is 0.5 a second.
	d, err := open("published/gti-gaps.fits", events)
	if err != nil || math.Abs(d.Values[0]/d.Known[ExposureName][0]-0.5) > 0.02 {
		t.Errorf("good time intervals: %v, %v", d, err)
	}
}

func TestNoiseFromAnotherFile(t *testing.T) {
	for file, twin := range map[string]string{"named-noise.fits[TOTAL]": "named-image-twin.fits", "ccd-variance.fits[UNCERT]": "image.fits"} {
		noise, err := table.Open(testfiles.Path("cases", "formats", file), nil, table.Format{})
		if err != nil {
			t.Fatal(err)
		}
		d, err := open("formats/named-image.fits", Plan{Choice: choose.Choice{Sigma: "sigma"}, Beside: map[string]*table.Table{"sigma": noise}})
		want, twinErr := open("formats/"+twin, Plan{})
		if err := errors.Join(err, twinErr); err != nil || !floats.EqualApprox(d.Sigma, want.Sigma, 1e-12) {
			t.Errorf("%s: %v", file, err)
		}
	}
}

func TestPositionsToPredictAreMatchedByMeaning(t *testing.T) {
	path := filepath.Join(t.TempDir(), "places.csv")
	for text, want := range map[string]string{
		"Latitude,Longitude\n48,-3\n":            "[-3] [48]",
		"y,x\n48,-3\n":                           "[-3] [48]",
		",a,b\n0,-3,48\n":                        "[-3] [48]",
		"-3 48\n":                                "[-3] [48]",
		"id,lat,long\n7,48°N,3°W\n":              "[-3] [48]",
		"northing,easting\n5e6,4e5\n":            "give the columns those names",
		"wkt,id\nPOINT(-3 48),1\nPOINT(1 2),2\n": "[-3 1] [48 2]",
	} {
		d, err := open("published/predict-names.csv", Plan{})
		if err := errors.Join(err, os.WriteFile(path, []byte(text), 0o600)); err != nil {
			t.Fatal(err)
		}
		w, err := d.Wanted(path)
		if err != nil && !strings.Contains(err.Error(), want) || err == nil && fmt.Sprint(w.X.Values, w.Y.Values) != want {
			t.Errorf("%q: got %v, %v; want %s", text, w, err, want)
		}
	}
}
