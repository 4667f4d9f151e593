package syntax_test

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/app/expect"
	"github.com/iftcheck/iftcheck/internal/symbolic/notation"
	"github.com/iftcheck/iftcheck/internal/symbolic/syntax"
)

const fuzzPoint = `{"variables": ["x", "y", "z"], "mean": [0.5, -1, 0], "covariance": [[0.2, 0.1, 0], [0.1, 0.3, 0], [0, 0, 0]]}`

var notFinite = regexp.MustCompile(`NaN|Inf`)

// FuzzFormula follows any text from the parser to its expectation. Printing must
// keep the tree, every fault must be an error, and no answer may hold a NaN.
func FuzzFormula(f *testing.F) {
	for k, seed := range []string{
		"(3 + x)^2*exp(2*y)", "-x**2/4 - [y]", "x*conj(x)*exp(i*y)", "sin(x)*cosh(y - z)", "exp(-(x - y)^2)*x",
		"normcdf(x)*y + erf(1e-3*z)", "tanh(x)/log(2 + y^2)", "abs(x)^2*2^y", "sqrt(exp(x))^-3", "σ_1 × π", "((x", "1e308*x^9",
	} {
		f.Add(seed, byte(23*k))
	}
	point, err := expect.ReadPoint("point", strings.NewReader(fuzzPoint))
	if err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, text string, flags byte) {
		checkPrinting(t, text)
		flag := func(bit int) bool { return flags>>bit&1 == 1 }
		q := expect.Question{Expression: text, Steps: flag(0), Diff: flag(1), Complex: flag(2), Style: notation.Style(flags >> 3 & 1), Order: int(flags >> 6)}
		if flag(4) {
			q.At = point
			if flag(5) {
				q.Samples = 10
			}
		}
		answer, err := q.Answer(t.Context())
		if err == nil && notFinite.MatchString(answer.String()) && !strings.ContainsAny(text, "NI") {
			t.Errorf("the answer is not finite:\n%v", answer)
		}
	})
}

func checkPrinting(t *testing.T, text string) {
	tree, err := syntax.Parse(text)
	if err != nil {
		if fault, ok := errors.AsType[*syntax.Error](err); !ok || fault.Column < 1 || fault.Column > len(text)+1 {
			t.Fatalf("the error has no column in the text: %v", err)
		}
		return
	}
	printed := tree.String()
	if len(printed) > syntax.MaxLength {
		return
	}
	if again, err := syntax.Parse(printed); err != nil || again.String() != printed {
		t.Fatalf("%q reads back as %v (%v)", printed, again, err)
	}
}
