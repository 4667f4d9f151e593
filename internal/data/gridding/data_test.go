package gridding

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/data/table"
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
		{text: "x,y,d\n0,0,1\n0,0,2\n", want: "line 3, column 2 (\"y\"): an earlier row"},
		{text: "x,y,d\n0,0,1\n1,1,2\n2.5,0,2\n", want: "--y none"},
		{text: "1 2 3\n4 NA 6\n", plan: Plan{Grid: true}, want: "[1 2 3 4 NaN 6] [] [2 3] []"},
		{text: "re,im\n1,2\n3,NA\n", plan: Plan{Choice: table.Choice{Complex: true}}, want: "[1 NaN 2 NaN] [] [] []"},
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
