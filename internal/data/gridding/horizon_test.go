package gridding

import (
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/data/table"
)

func TestAHorizonContinuesTheUsualStep(t *testing.T) {
	for given, want := range map[string]string{
		"3 1 2 7 7":                        "8 9",
		"0.1 0.2 0.3":                      "0.4 0.5",
		"2023-11-01 2023-12-01 2024-01-01": "2024-02-01 2024-03-01",
		"2023-10-31 2023-11-30 2023-12-31": "2024-01-31 2024-02-29",
		"2021-01-01 2022-01-01 2023-01-01": "2024-01-01 2025-01-01",
		"2024-01-01 2024-01-08 2024-01-15": "2024-01-22 2024-01-29",
	} {
		dates := strings.Contains(given, "-")
		parse := func(text string) (values []float64) {
			for word := range strings.FieldsSeq(text) {
				value, _ := table.ParseValue(word, dates)
				values = append(values, value)
			}
			return values
		}
		w, err := (&Data{Places: Places{X: Axis{Values: parse(given), Dates: dates}}}).Wanted("+2")
		if err != nil || !slices.Equal(w.X.Values, parse(want)) {
			t.Errorf("+2 after %s gives %v (error %v), want %s", given, w, err, want)
		}
	}
	for text, cause := range map[string]string{"+0": "whole number", "+1.5": "whole number", "+2000000": "limit", "+3": "two positions"} {
		if _, err := (&Data{Pixels: 1}).Wanted(text); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s gives the error %v, want %q", text, err, cause)
		}
	}
}
