//go:build slow

package fit

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
	"github.com/iftcheck/iftcheck/studies"
)

// galacticCentre asks for a fit of the Fermi maps by the shipped study.
func galacticCentre(t *testing.T) Request {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(testfiles.Shared(t, "data", "fermi-gc"))); err != nil {
		t.Fatal(err)
	}
	r := Request{Path: filepath.Join(dir, "counts.fits"), Study: filepath.Join(dir, "gamma-rays.toml")}
	if err := os.WriteFile(r.Study, studies.Texts()["gamma-rays"], 0o666); err != nil {
		t.Fatal(err)
	}
	return r
}

func TestGalacticCentreAgreesWithTheCatalogue(t *testing.T) {
	o, err := Run(t.Context(), galacticCentre(t))
	if err != nil {
		t.Fatal(err)
	}
	found, _ := o.Catalogue("stars")
	flux, _ := o.Find("stars")
	if !o.Trusted() || flux.Size < 2 {
		t.Fatalf("%d sources, and the faults %q", flux.Size, o.Faults)
	}
	for k, want := range []struct{ x, y, counts, sd float64 }{{64.65, 62.51, 446.4, 26.9}, {61.05, 61.74, 136.1, 18.2}} {
		if math.Hypot(found.X[k]-want.x, found.Y[k]-want.y) > 0.5 || math.Abs(flux.Mean[k]-want.counts) > 2*want.sd {
			t.Errorf("found %g counts at %g, %g, want %+v", flux.Mean[k], found.X[k], found.Y[k], want)
		}
	}
}

func TestGalacticCentreWithoutSourcesSeldomGetsOne(t *testing.T) {
	const skies = 60
	alternatives, _, err := pose(galacticCentre(t))
	if err != nil {
		t.Fatal(err)
	}
	empty, err := alternatives[0].build()
	if err != nil {
		t.Fatal(err)
	}
	count, rng := 0, rand.New(rand.NewPCG(1, 1))
	for range skies {
		p := *alternatives[0]
		p.data.Values = empty.Draw(rng).Data
		if err := p.searchSources(t.Context()); err != nil || p.faults != nil {
			t.Fatal(err, p.faults)
		}
		count += min(1, len(p.found.Sources))
	}
	t.Logf("%d of %d", count, skies)
	if count > skies/10 {
		t.Fail()
	}
}
