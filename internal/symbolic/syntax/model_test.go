package syntax

import (
	"strings"
	"testing"
)

func TestTheFormsOfAModel(t *testing.T) {
	words := Vocabulary{Maps: []string{"psf", "sum"}, Groups: []string{"g", "Phi"}}
	for text, want := range map[string]string{
		"g[telescope]*psf(exp[a])": "g[telescope]*psf(exp(a))",
		"g['T 1'] - Phi[2.0]":      `g["T 1"] - Phi["2"]`,
		"sum(a*(x+1<8))":           "sum(a*(x + 1 < 8))",
		"2 ≤ x <= 8":               "(2 <= x)*(x <= 8)",
		"(x >= 1) == (y != 2)":     "(x >= 1) == (y != 2)",
		`a*(band != "g")`:          `a*(1 - (band == "g"))`,

		"g[1 + x]":   `column 5: expected "]" after`,
		"g[]":        "column 3: expected a column, or a label",
		"b[site]":    `column 1: b is not a group`,
		"psg(a)":     `column 1: unknown function "psg"`,
		"x = 1":      "column 3: write == to compare",
		`x < "a"`:    "column 1: a label can only follow",
		`band == "g`: "column 9: this quote is never closed",
	} {
		tree, err := words.Parse(text)
		if err != nil {
			if !strings.HasPrefix(err.Error(), want) {
				t.Errorf("%s: got %v, want %s", text, err, want)
			}
		} else if again, err := words.Parse(tree.String()); err != nil || tree.String() != want || again.String() != want {
			t.Errorf("%s prints as %s, then as %v (%v); want %s", text, tree, again, err, want)
		}
		if _, err := Parse(text); err == nil {
			t.Errorf("%s is read without a vocabulary", text)
		}
	}
}
