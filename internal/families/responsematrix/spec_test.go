package responsematrix_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/families/responsematrix"
	"github.com/iftcheck/iftcheck/internal/text/tomlfile"
	"github.com/iftcheck/iftcheck/models"
)

func build(t *testing.T, text string, design models.Design) (models.Model, error) {
	t.Helper()
	table, err := tomlfile.Parse("study.toml", []byte(strings.ReplaceAll(text, "; ", "\n")))
	if err != nil {
		t.Fatal(err)
	}
	var spec responsematrix.Spec
	if err := table.Decode(&spec); err != nil {
		t.Fatal(err)
	}
	if design.Noise == 0 {
		design.Noise = 1
	}
	return spec.Build(design)
}

func TestShape(t *testing.T) {
	const identity2, identity4 = "[[1, 0], [0, 1]]", "[[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]"
	for _, c := range []struct {
		text         string
		design       models.Design
		rows, pixels int
	}{
		{"", models.Design{}, 4, 4},
		{"field.pixels = 3", models.Design{Pixels: 7}, 7, 7},
		{"matrix.rows = 2", models.Design{Pixels: 7}, 2, 7},
		{"matrix.rows = 9; field.shape = [2, 3]", models.Design{}, 9, 6},
		{"matrix.mean = [[1, 2, 3], [4, 5, 6]]", models.Design{}, 2, 3},
		{"matrix.mean = 1; matrix.sd = [[1, 2, 3]]", models.Design{}, 1, 3},
		{"matrix.covariance = " + identity4 + "; field.covariance = " + identity2, models.Design{}, 2, 2},
		{"matrix.covariance = " + identity4 + "; noise.covariance = " + identity2, models.Design{}, 2, 2},
		{"noise.sd = [1, 2, 3]", models.Design{}, 3, 4},
		{"", models.Design{Sigma: []float64{1, 2}}, 2, 4},
		{"field.covariance = [[1, 1], [1, 1]]", models.Design{}, 2, 2},
		{`field = { pixels = 16, kernel = { kind = "squared-exponential", length = 20 } }`, models.Design{}, 16, 16},
	} {
		model, err := build(t, c.text, c.design)
		if err != nil {
			t.Errorf("%s: %v", c.text, err)
			continue
		}
		if l := model.Layout(); l[0].Size != c.rows*c.pixels || l[1].Size != c.pixels || l[2].Size != c.rows {
			t.Errorf("%s: layout %v, want %d × %d", c.text, l, c.rows, c.pixels)
		}
	}
}

func TestBadSpecs(t *testing.T) {
	for _, c := range []struct{ text, key, cause string }{
		{"matrix.rows = 0", "matrix.rows", "between 1 and 256"},
		{"matrix.rows = 100; field.pixels = 20", "matrix.rows", "limit of 1024 entries"},
		{"field.pixels = 1000000000", "field.pixels", "from 1 to 32 pixels"},
		{"field.pixels = 0", "field.pixels", "from 1 to 32 pixels"},
		{"field.shape = [4000000000, 4000000000]", "field.pixels", "from 1 to 32 pixels"},
		{"field.sd = 30", "field.sd", "overflows"},
		{"field.sd = -1", "field.sd", "-1"},
		{"field.covariance = [[1, 2], [2, 1]]", "field.covariance", "negative variance"},
		{"field.covariance = []", "field.covariance", "from 1 to 32 pixels"},
		{"field.covariance = [[1]]; field.sd = 2", "field.covariance", "cannot be given with"},
		{"field.covariance = [[1]]; field.pixels = 2", "field.covariance", "must have 2 rows"},
		{"matrix.mean = []", "matrix.mean", "has 0 rows"},
		{"matrix.mean = [[]]", "matrix.mean", "row 1 has 0"},
		{"matrix.mean = [[1, 2], [3]]", "matrix.mean", "row 2 has 1"},
		{"matrix.mean = [[1, 2]]; matrix.rows = 2", "matrix.mean", "has 1 rows"},
		{"matrix.mean = 1e200", "matrix.mean", "at most 1e+50"},
		{"matrix.sd = -1", "matrix.sd", "not -1"},
		{"matrix.row_correlation = 1", "matrix.row_correlation", "not 1"},
		{"matrix.column_correlation = -2", "matrix.column_correlation", "not -2"},
		{"matrix.blur.peak = 1", "matrix.blur.width", "not 0"},
		{"matrix.blur.width = 1", "matrix.blur.peak", "other than 0"},
		{"matrix.covariance = [[1]]", "matrix.covariance", "must have 16 rows"},
		{"matrix.covariance = [[1]]; matrix.sd = 1", "matrix.covariance", "cannot be given with"},
		{"noise.covariance = [[1, 0.5], [0.4, 1]]", "noise.covariance", "0.4 in row 2, column 1"},
		{"noise.covariance = [[1, 1], [1, 1]]", "noise.covariance", "positive definite"},
		{"noise.covariance = [[1, 0.99999999999999], [0.99999999999999, 1]]", "noise.covariance", "nearly singular"},
		{"noise.covariance = [[1, 0], [0, 0]]", "noise.covariance", "row 2 must have a variance"},
		{"noise.covariance = [[1]]; noise.correlation = 0.1", "noise.covariance", "cannot be given with"},
		{"noise.sd = [1, 2]; matrix.rows = 3", "noise.sd", "each of the 3 data"},
		{"noise.sd = -1", "noise.sd", "not -1"},
		{"noise.correlation = 1", "noise.correlation", "not 1"},
	} {
		_, err := build(t, c.text, models.Design{})
		if fault, ok := errors.AsType[*models.KeyError](err); !ok || fault.Key != c.key || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%s: error %v, want one of %s with %q", c.text, err, c.key, c.cause)
		}
	}
}

func TestBadDesigns(t *testing.T) {
	for cause, design := range map[string]models.Design{
		"a noise level must": {Noise: -1},
		"there are 2 data":   {Sigma: []float64{1, 1}},
		"datum 3 as missing": {Missing: []int{3}},
		"not 33":             {Pixels: 33},
	} {
		if _, err := build(t, "matrix.rows = 3", design); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%+v: error %v, want %q in it", design, err, cause)
		}
	}
}

// Calibration cannot see an error in a prior that drawing and fitting share.
func TestDrawsHaveTheStatedMoments(t *testing.T) {
	model, err := build(t, `
		matrix = { mean = 1, blur = { peak = 2, width = 1 }, sd = [[1, 2], [3, 4]], row_correlation = 0.5, column_correlation = -0.4 }
		field = { sd = 0.5, kernel = { kind = "matern", nu = 0.5, length = 2 } }
		noise = { sd = [1, 3], correlation = 0.6 }`, models.Design{Noise: 2, Sigma: []float64{0.5, 1}})
	if err != nil {
		t.Fatal(err)
	}
	const draws = 40_000
	rng, sample := rand.New(rand.NewPCG(1, 1)), mat.NewDense(draws, 8, nil)
	for k := range draws {
		s := model.Draw(rng)
		sample.SetRow(k, append(s.Truth[:6:6], s.Data[0]-s.Truth[6], s.Data[1]-s.Truth[7]))
	}
	near := math.Exp(-0.5)
	means := []float64{3, 1 + 2*near, 1 + 2*near, 3, 0, 0, 0, 0}
	sds := []float64{1, 2, 3, 4, 0.5, 0.5, 1, 6}
	correlations := map[[2]int]float64{
		{1, 0}: -0.4, {3, 2}: -0.4, {2, 0}: 0.5, {3, 1}: 0.5, {3, 0}: -0.2, {2, 1}: -0.2, {5, 4}: near, {7, 6}: 0.6,
	}
	tolerance := 4 / math.Sqrt(draws)
	for c := range means {
		x := mat.Col(nil, c, sample)
		if mean, sd := stat.MeanStdDev(x, nil); math.Abs(mean-means[c]) > tolerance*sd || math.Abs(sd/sds[c]-1) > tolerance {
			t.Errorf("component %d is %.3f ± %.3f, want %.3f ± %g", c, mean, sd, means[c], sds[c])
		}
		for b := range c {
			if got, want := stat.Correlation(x, mat.Col(nil, b, sample), nil), correlations[[2]int{c, b}]; math.Abs(got-want) > tolerance {
				t.Errorf("components %d and %d have the correlation %.3f, want %.3f", c, b, got, want)
			}
		}
	}
}
