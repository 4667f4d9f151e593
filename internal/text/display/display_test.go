package display

import (
	"strings"
	"testing"
)

func TestFormats(t *testing.T) {
	for _, c := range [][2]string{
		{Number(0.0012345), "0.00123"}, {Number(-9.996), "-10.0"}, {Number(1234.5), "1234"}, {Number(99999), "1.00e5"},
		{Number(3e-15), "3.00e-15"}, {Number(0), "0"},
		{Percent(0.134), "13%"}, {Percent(0.001), "<1%"}, {Percent(0.999), ">99%"}, {Percent(1), "100%"},
		{Duration(0.00099996), "1.0 ms"}, {Duration(0.0123), "12 ms"}, {Duration(4000), "4000 s"}, {Duration(2e-8), "20 ns"},
		{List([]string{"a"}), "a"}, {List([]string{"a", "b", "c"}), "a, b and c"},
		{Line("a\x1b[2J\tσ\u202e\u009b\n"), `a\x1b[2J σ\u202e\u009b `},
		{strings.Join(Lines("a\r\nb\n"), "|"), "a|b"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestTableKeepsItsHeadersAndAlignsColouredCells(t *testing.T) {
	table := Table{Title: "t", Columns: []Column{{Name: "σ", Numeric: true}, {Name: "mean_sd"}}}
	table.Add(Cell{"10", Bad}, Cell{Text: "x"})
	table.Add(Cells("0.125", "y")...)
	var plain, coloured strings.Builder
	for _, out := range []*Terminal{NewTerminal(&plain), {w: &coloured, colour: true}} {
		out.Table(table)
		if err := out.Flush(); err != nil {
			t.Fatal(err)
		}
	}
	stripped := strings.NewReplacer(escapes[Bad], "", escapes[Strong], "", "\x1b[0m", "").Replace(coloured.String())
	if !strings.Contains(plain.String(), "     σ  mean_sd\n") || stripped != plain.String() || stripped == coloured.String() {
		t.Errorf("plain:\n%s\ncoloured:\n%s", &plain, &coloured)
	}
}

func TestNoColor(t *testing.T) {
	t.Setenv("TERM", "xterm")
	t.Setenv("WT_SESSION", "1")
	for value, want := range map[string]bool{"": true, "1": false} {
		t.Setenv("NO_COLOR", value)
		if colourWanted() != want {
			t.Errorf("NO_COLOR=%s: colour is not %t", value, want)
		}
	}
}
