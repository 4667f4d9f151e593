package validate

import (
	"fmt"
	"testing"

	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/text/tomlfile"
	"github.com/iftcheck/iftcheck/models/formula"
)

func TestAReleasedRunKeepsZeroBeyondTheFrame(t *testing.T) {
	const text = `model = { kind = "formula", response = "psf(a)", operators.psf = { kind = "convolution", gaussian = 1.0 }, fields.a = { boundary = %q, kernel = { kind = "matern", nu = 1.5, length = 2.0 } } }`
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		format            int
		boundary, outside string
	}{{2, "open", "zero"}, {2, "periodic", ""}, {store.Format, "open", ""}} {
		parse := func() tomlfile.Table {
			top, err := tomlfile.Parse("study.toml", fmt.Appendf(nil, text, c.boundary))
			must(err)
			return top
		}
		today, err := decodeStudy(parse(), ".")
		must(err)
		m := &manifest{Format: c.format, Settings: today.settings()}
		m.migrate()
		top, err := m.withOutside(parse())
		must(err)
		stored, err := decodeStudy(top, ".")
		must(err)
		outside, changes := stored.Model.(*formula.Spec).Operators["psf"].Outside, differences(m.model(), today.settings().Canonical(0))
		if outside != c.outside || (len(changes) > 0) != (c.outside != "") {
			t.Errorf("%+v: outside is %q, and the run differs from today's in %v", c, outside, changes)
		}
	}
}
