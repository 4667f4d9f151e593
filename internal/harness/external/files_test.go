package external

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestACommandNamesItsInputsAndNotItsOutputs(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"fit.py", "my model.stan", "table.txt", "run.log", "draws.nc"} {
		if err := os.WriteFile(filepath.Join(dir, name), nil, 0o666); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		command string
		options map[string]any
		want    string
	}{
		{"python3|-u|fit.py|absent.txt|.", nil, "fit.py"},
		{"./fit.py|--model=my model.stan", nil, "./fit.py|my model.stan"},
		{"python3|-m|fit|run.log|--out|draws.nc|--cache-file=table.txt", nil, "fit.py"},
		{"sh|-c|python3 fit.py 2> draws.nc", nil, "fit.py"},
		{"python3|fit.py", map[string]any{"output": "draws.nc", "prior": map[string]any{"tables": []any{"table.txt", 3}}}, "fit.py|table.txt"},
	} {
		if got := strings.Join(namedFiles(dir, strings.Split(c.command, "|"), c.options), "|"); got != c.want {
			t.Errorf("%s names %s, want %s", c.command, got, c.want)
		}
	}
}
