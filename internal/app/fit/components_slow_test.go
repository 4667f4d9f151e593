//go:build slow

package fit

import (
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

func TestShallowDipsAreNamed(t *testing.T) {
	o := run(t, Request{Path: testfiles.Shared(t, "cases", "published", "shallow-dips.csv")})
	if !strings.Contains(strings.Join(o.Faults, " "), "short dips repeat with a period of 2400") {
		t.Errorf("got the faults %q", o.Faults)
	}
}
