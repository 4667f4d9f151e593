package cli

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// layers lists the groups of packages. Each may import its own and those after it.
var layers = [][]string{
	{"cmd", "bench", "scripts", "examples"},
	{"internal/cli"},
	{"internal/app", "models/modeltest", "studies", "validate"},
	{"internal/data", "internal/validate", "internal/report"},
	{"internal/harness"},
	{"models/", "internal/estimators", "internal/families"},
	{"internal/inference"},
	{"internal/forward"},
	{"internal/symbolic"},
	{"internal/stats", "internal/numeric", "internal/text", "internal/system"},
}

func layerOf(path string) int {
	if slices.Contains([]string{"models", "models/field", "internal/ability", "internal/trace"}, path) {
		return len(layers)
	}
	return slices.IndexFunc(layers, func(prefixes []string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(path, prefix) })
	})
}

func TestImportsRunOneWay(t *testing.T) {
	const module = "github.com/iftcheck/iftcheck/"
	listing, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, module+"...").Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(listing)) {
		paths := strings.Fields(line)
		from := strings.TrimPrefix(paths[0], module)
		if layerOf(from) < 0 {
			t.Errorf("%s is in no group", from)
		}
		for _, path := range paths[1:] {
			if to, ours := strings.CutPrefix(path, module); ours && layerOf(to) < layerOf(from) {
				t.Errorf("%s must not import %s", from, to)
			}
		}
	}
}
