package expect

import (
	"strings"
	"testing"
)

func TestCancellationIsNoted(t *testing.T) {
	point, err := ReadPoint("point", strings.NewReader(`{"variables": ["x"], "mean": [1], "covariance": [[0.25]]}`))
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]bool{
		"1e12*(exp(x/100) - 1)^8":      true,
		"(x - 4)^20*normcdf(8*x - 26)": true, // within the recurrence of one moment
		"(exp(x) - 1)^8":               false,
		"sin(x - 1)":                   false,
		"x^20*normcdf(x)":              false,
	} {
		answer, err := Question{Expression: text, At: point}.Answer(t.Context())
		if err != nil || strings.Contains(answer.String(), "Terms cancel") != want {
			t.Errorf("%s: %v (%v)", text, answer, err)
		}
	}
}
