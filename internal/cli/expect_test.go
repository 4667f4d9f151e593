package cli

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

var updateExpect = flag.Bool("update-expect", false, "rewrite the transcripts of expect with today's output")

var (
	// An exchange is a command and the lines up to the next command, comment or fence.
	expectExchange = regexp.MustCompile("(?m)^\\$ (.*)\n((?:(?:[^$#`\n].*)?\n)*)")
	expectWord     = regexp.MustCompile(`'[^']*'|\S+`)
)

// TestExpectTranscripts replays the manual and testdata/expect. In them
// "$ cat FILE" writes a file, and [exit N] follows the output of a failure.
func TestExpectTranscripts(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testfiles.Root(), "internal", "cli", "testdata", "expect", "*.txt"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no transcripts: %v", err)
	}
	for _, path := range append(paths, filepath.Join(testfiles.Root(), "docs", "calculus.md")) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			t.Chdir(t.TempDir())
			want := strings.ReplaceAll(string(text), "\r\n", "\n")
			got := expectExchange.ReplaceAllStringFunc(want, func(exchange string) string { return replayExchange(t, exchange) })
			if *updateExpect {
				if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
					t.Fatal(err)
				}
			} else if diff := cmp.Diff(strings.Split(want, "\n"), strings.Split(got, "\n")); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
		})
	}
}

func replayExchange(t *testing.T, exchange string) string {
	command, body, _ := strings.Cut(exchange, "\n")
	words := expectWord.FindAllString(command, -1)[1:]
	if words[0] == "cat" {
		if err := os.WriteFile(words[1], []byte(body), 0o644); err != nil {
			t.Fatal(err)
		}
		return exchange
	}
	for k := range words {
		words[k] = strings.Trim(words[k], "'")
	}
	var out bytes.Buffer
	if status := Run(t.Context(), words[1:], strings.NewReader(""), &out, &out); status != 0 {
		fmt.Fprintf(&out, "[exit %d]\n", status)
	}
	if strings.HasSuffix(exchange, "\n\n") {
		out.WriteByte('\n')
	}
	return command + "\n" + out.String()
}

func TestShieldExpression(t *testing.T) {
	for line, want := range map[string]string{
		"expect -x^2 --json":       "expect --json -- -x^2",
		"expect --at - -h*x":       "expect --at - -- -h*x",
		"expect --order -1 --diff": "expect --order -1 --diff",
		"expect x -q":              "expect x -q",
		"expect -h":                "expect -h",
		"expect -- -x":             "expect -- -x",
		"fit -x":                   "fit -x",
	} {
		if got := strings.Join(shieldExpression(strings.Fields(line)), " "); got != want {
			t.Errorf("%q becomes %q, want %q", line, got, want)
		}
	}
}
