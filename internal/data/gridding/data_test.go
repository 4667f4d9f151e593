package gridding

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/data/choose"
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

func load(text string, plan Plan) (*Data, error) {
	table, err := table.Read("f", strings.NewReader(text), table.Format{})
	if err != nil {
		return nil, err
	}
	return New(table, plan)
}

func TestPlacing(t *testing.T) {
	xy := []string{"x", "y"}
	for _, c := range []struct {
		text string
		plan Plan
		even bool
		want string // values, sigma, shape and spacing, or a piece of the error
	}{
		{text: "d,sigma\n1,2\nNA,NA\n", want: "[1 NaN] [2 2] [] []"},
		{text: "x,d\n0.3,1\n0.2,2\n0.1,3\n", want: "[1 2 3] [] [] [0.09999999999999999]"},
		{text: "x,d\n0,1\n2,2\n6,3\n", want: "[1 2 3] [] [] []"},
		{text: "x,d,sigma\n6,3,1\n0,1,2\n2,2,3\n", even: true, want: "[1 2 NaN 3] [2 3 2 1] [] [2]"},
		{text: "date,d\n2024-01,1\n2024-02,2\n2024-03,3\n", even: true, want: "[1 2 3] [] [] [30]"},
		{text: "x,d\n0,1\n1,2\n2.5,3\n", even: true, want: "uneven"},
		{text: "x,d\n0,1\n0,2\n1,3\n", even: true, want: "[1 2 3] [] [] []"},
		{text: "x,d\n0,1\n0,2\n1,3\n3,4\n", even: true, want: "repeat and leave gaps"},
		{text: "x,y,d\n0,10,1\n1,0,2\n2,0,3\n0,0,4\n2,10,5\n", want: "[4 2 3 1 NaN 5] [] [2 3] [10 1]"},
		{text: "x,y,d\n0,0,1\n0,0,2\n", want: "[1 2] [] [] []"},
		{text: "x,y,d\n0,0,1\n1,1,2\n2.5,0,2\n", even: true, want: "--y none"},
		{text: "x,y,z,d\n0,0,0,1\n1,0,0,2\n0,2,0,3\n1,2,0,4\n0,0,5,5\n", want: "[1 2 3 4 5 NaN NaN NaN] [] [2 2 2] [5 2 1]"},
		{text: "d,exposure\n1,2\n0,0\n", plan: Plan{Choice: choose.Choice{Counts: true}}, want: "[1 NaN] [] [] []"},
		{text: "d,exposure\n1,2\n3,0\n", plan: Plan{Choice: choose.Choice{Counts: true}}, want: "line 3: a count of 3 needs a positive exposure"},
		{text: "1 2 3\n4 NA 6\n", plan: Plan{Grid: true}, want: "[1 2 3 4 NaN 6] [] [2 3] []"},
		{text: "re,im\n1,2\n3,NA\n", plan: Plan{Choice: choose.Choice{Complex: true}}, want: "[1 NaN 2 NaN] [] [] []"},
		{text: "x y\n0 0\n3 0\n3 1\n2.5 0.2\n", plan: Plan{Points: xy, Bins: []int{3, 2}}, want: "[1 0 2 0 0 1] [] [2 3] [0.5 1]"},
		{text: "t\n1\n1.5\n7\n", plan: Plan{Points: []string{"t"}, Bins: []int{2}, Window: []float64{0, 8}}, want: "[2 1] [] [] [4]"},
		{text: "x y\n0 0\n3 9\n", plan: Plan{Points: xy, Window: []float64{0, 5, 0, 5}}, want: "line 3, column 2 (\"y\"): 9 lies outside"},
		{text: "x y\n0 0\n", plan: Plan{Points: xy}, want: "give a --window"},
		{text: "x y\n0 0\n1 1\n", plan: Plan{Points: xy, Bins: []int{1 << 20}}, want: "passes the limit"},
	} {
		d, err := load(c.text, c.plan)
		if err == nil && c.even {
			err = d.MakeEven()
		}
		if err != nil {
			if !strings.Contains(err.Error(), c.want) {
				t.Errorf("%q: got %v, want %s", c.text, err, c.want)
			}
		} else if got := fmt.Sprint(d.Values, d.Sigma, d.Shape, d.Spacing); got != c.want {
			t.Errorf("%q: got %s, want %s", c.text, got, c.want)
		}
	}
}

func TestCheckNamesTheLineOfAMovedRow(t *testing.T) {
	d, err := load("x,y,d\n1,1,-1\n0,0,2\n", Plan{})
	if err != nil {
		t.Fatal(err)
	}
	err = d.Check(func(_ int, v float64) error {
		if v < 0 {
			return errors.New("negative")
		}
		return nil
	})
	if want := `f: line 2, column 3 ("d"): negative`; err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestWhere(t *testing.T) {
	const text = "date,d,band,q,my flag\n2024-01-01,1,g,0,1\n2024-02-01,2,r,4,NA\n2024-03-01,3,g,,1\n2024-04-01,oops,007,0,2\n"
	for condition, want := range map[string]string{
		`band == "g"`:                  "[1 3]",
		`band = g and q == 0`:          "[1]",
		`not (band == '007' || q > 0)`: "[1 3]",
		`1 < d <= 3`:                   "[2 3]",
		`q == NA or $4 == 4`:           "[2 3]",
		"`my flag` != 2 && q != 0":     "[2 3]",
		`date < 2024-02-15`:            "[1 2]",
		`q > d`:                        "[2]",
		`q == 0`:                       `line 5, column 2 ("d"): "oops" is not a number`,
		`band == "i"`:                  `column 3 ("band") holds "g", "r" and "007"`,
		`colour == "g"`:                `no column "colour"`,
		`q == low`:                     `"low" is neither`,
		`(q == 0`:                      "not closed",
		`q`:                            "write comparisons",
		`q == 0 band == "g"`:           "out of place",
	} {
		d, err := load(text, Plan{Where: []string{condition}})
		if err != nil && !strings.Contains(err.Error(), want) || err == nil && fmt.Sprint(d.Values) != want {
			t.Errorf("%s: got %v, %v; want %s", condition, d, err, want)
		}
	}
}

func TestCovariatesOfPoints(t *testing.T) {
	const points = "x,y,height\n0.1,0.1,2\n0.2,0.2,4\n2.9,1.9,7\n"
	for beside, want := range map[string]string{
		"":                                "[3 3 7 3 7 7]",
		"1 2 3\n4 5 6\n":                  "[1 2 3 4 5 6]",
		"x,y,height\n2.5,0.5,1\n9,9,50\n": "[1 1 1 1 1 1]",
		"1 2\n3 4\n5 6\n":                 "do not have the shape",
	} {
		plan := Plan{Choice: choose.Choice{Known: []string{"height"}}, Points: []string{"x", "y"}, Bins: []int{3, 2}, Window: []float64{0, 3, 0, 2}}
		if other, err := table.Read("g", strings.NewReader(beside), table.Format{}); err == nil {
			plan.Beside = map[string]*table.Table{"height": other}
		}
		d, err := load(points, plan)
		if err != nil && !strings.Contains(err.Error(), want) || err == nil && fmt.Sprint(d.Known["height"]) != want {
			t.Errorf("%q: got %v, %v; want %s", beside, d, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	for text, want := range map[string]string{
		"d\n1\n2\n":                                      "[1 2] [] []",
		"d,sigma\n<10,\n12,2\n>15,3\n":                   "[10 12 15] [-1 0 1] [2.5 2 3]",
		"x;d\n1;<1.500\n2;2,5\n":                         "[1500 2.5] [-1 0] []",
		"t,flux,is_ul\n1,5,True\n2,6,False\n3,,True\n":   "[5 6 NaN] [-1 0 0] []",
		"t,flux,flux_ul,is_ul\n1,5,9,1\n2,6,8,0\n":       "[9 6] [-1 0] []",
		"t,flux,upper_limit\n1,,9\n2,6,\n":               "[9 6] [-1 0] []",
		"t,d,lower_limit,upper_limit\n1,5,4,6\n2,,3,7\n": "[5 NaN] [] []",
		"t,mag,upper_limit\n1,19,yes\n2,16,no\n":         "[19 16] [1 0] []",
		"t,mag\n1,<14\n2,12\n3,13.5\n":                   "[14 12 13.5] [1 0 0] []",
		"t,mag\n1,<14\n2,12\n3,12.5\n":                   "[14 12 12.5] [-1 0 0] []",
		"t,l_flux,flux\n1,>,5\n2,,6\n":                   "[5 6] [1 0] []",
		"x,y,d\n1,1,<1\n0,0,2\n":                         "[2 NaN NaN 1] [0 0 0 -1] []",
		"t,flux,err,is_ul\n1,5,1,False\n2,6,<1,False\n":  "[5 NaN] [] [1 1]",
	} {
		d, err := load(text, Plan{})
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(d.Values, d.Limits, d.Sigma); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestCountsAreWhatTheFileCallsSo(t *testing.T) {
	for text, want := range map[string]bool{"counts\n0\n3\n": true, "d (count)\n0\nNA\n3\n": true, "counts\n0.5\n3\n": false, "counts\n-1\n3\n": false, "d\n0\n3\n": false} {
		if d, err := load(text, Plan{}); err != nil || d.Counts != want {
			t.Errorf("%q: got %v, %v", text, d, err)
		}
	}
}

func TestWorld(t *testing.T) {
	sky := arrayfile.Header{}.With("CTYPE1", "RA---TAN").With("CTYPE2", "DEC--TAN").With("CRVAL1", 10).With("CRVAL2", 60).
		With("CRPIX1", 3).With("CRPIX2", 1).With("CDELT1", -0.01).With("CDELT2", 0.01)
	p := Places{Header: sky, StoredShape: []int{1, 4, 6}}
	if got := fmt.Sprintf("%.4v", p.World()); got != "[{RA deg 10.04 -0.02} {DEC deg 60 0.01}]" {
		t.Errorf("got %s", got)
	}
	p.Header = sky.With("PC1_2", 0.5)
	if got := p.World(); got != nil {
		t.Errorf("a turned image has the axes %v", got)
	}
}
