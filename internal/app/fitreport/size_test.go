//go:build slow

package fitreport

import (
	"bytes"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/app/fit"
)

func TestAMillionRowsGiveASmallPage(t *testing.T) {
	o, err := fit.Run(t.Context(), fit.Request{
		Path: "-", Stdin: strings.NewReader(curve("t,d", 1_000_000, 0, 0)), Family: fit.Linear, Bands: true,
		Fixed: fit.Fixed{Noise: new(0.4), Amplitude: new(2.0), Length: new(20.0), Nu: new(0.5)},
	})
	if err != nil {
		t.Fatal(err)
	}
	var page bytes.Buffer
	if err := writePage(&page, o, newFigures(o), "", nil); err != nil || page.Len() > 3e6 || !strings.Contains(page.String(), "keep the extremes") {
		t.Errorf("the page has %d bytes (%v)", page.Len(), err)
	}
}
