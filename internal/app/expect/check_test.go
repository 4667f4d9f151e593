package expect

import (
	"strings"
	"testing"
)

func TestCheckCatchesAWrongValue(t *testing.T) {
	point, err := ReadPoint("point", strings.NewReader(`{"variables": ["r", "a"], "mean": [1, 0], "covariance": [[0.2, 0.1], [0.1, 0.2]]}`))
	if err != nil {
		t.Fatal(err)
	}
	answer, err := Question{Expression: "r*exp(a)", At: point, Samples: 20_000}.Answer(t.Context())
	if err != nil || answer.Check.Verdict != Agrees {
		t.Fatalf("%v, %v", answer, err)
	}
	withoutCrossTerm := Expectation{Number: &Number{Value: answer.Value / 1.1}}
	for approximate, want := range map[bool]Agreement{false: Disagrees, true: Differs} {
		answer.Check.judge(withoutCrossTerm, approximate, "")
		if answer.Check.Verdict != want {
			t.Errorf("approximate = %t: the verdict is %q, want %q", approximate, answer.Check.Verdict, want)
		}
	}
}
