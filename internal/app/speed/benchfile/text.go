package benchfile

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxBytes is room for half a million results.
const maxBytes = 64 << 20

var (
	// invisible matches terminal colours, the byte order marks of joined files
	// and the end-of-file mark of DOS.
	invisible = regexp.MustCompile("\x1b\\[[0-9;]*m|\ufeff|\x1a")
	// failureLine matches what go test prints when a benchmark fails or crashes.
	failureLine = regexp.MustCompile(`^(FAIL(\s|$)|panic: |fatal error: |signal: |(Benchmark\S*\s+)?--- FAIL)`)
	// proseLine matches what begins like a result or a unit but is a title, a log or a
	// skip. In the name of a Go benchmark, no small letter follows "Benchmark".
	proseLine = regexp.MustCompile(`^(Benchmark([\p{Ll}\s:.,;!'(…]|$|\S*\s+--- SKIP)|Unit\s[^=]*$)`)
	// resultLine matches what is a result all the same, as other tools may write it.
	resultLine = regexp.MustCompile(`^Benchmark\S*\s+\d+\s+[-+\d.,e]+\s+\S+/\S`)
	// nameColumn and figureColumns match the two halves of a result as go test lays it out.
	nameColumn    = regexp.MustCompile(`^Benchmark([^\p{Ll}\s:.]\S*)? *\t`)
	figureColumns = regexp.MustCompile(`^ *\d+\t *[-+\d.e]+ \S+(\t|\s*$)`)
	// headerLine matches the lines about the machine that go test prints.
	headerLine = regexp.MustCompile(`^(goos|goarch|cpu|pkg): `)
)

// readText returns the file as UTF-8, line for line, with what editors and shells
// add taken out, and the number of the first line that reports a failure.
func readText(path string) (text string, failure int, err error) {
	file, err := os.Open(path)
	if err != nil {
		return "", 0, err
	}
	defer file.Close()
	raw, err := io.ReadAll(io.LimitReader(file, maxBytes+1))
	if err != nil {
		return "", 0, err
	}
	if len(raw) > maxBytes {
		return "", 0, fmt.Errorf("%s is larger than the limit of %d MB", path, maxBytes>>20)
	}
	text, _, err = transform.String(unicode.BOMOverride(unicode.UTF8.NewDecoder()), string(raw))
	if err != nil || strings.ContainsRune(text, 0) {
		return "", 0, fmt.Errorf("%s is not text in UTF-8, or in UTF-16 with a byte order mark", path)
	}
	text = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text)

	lines := strings.Split(invisible.ReplaceAllString(text, ""), "\n")
	rejoin(lines)
	var clean strings.Builder
	for k, line := range lines {
		line = unindent(line)
		if failureLine.MatchString(line) {
			if failure == 0 {
				failure = k + 1
			}
		} else if !isProse(line) && !isLongLog(line) {
			clean.WriteString(line)
		}
		clean.WriteByte('\n')
	}
	return clean.String(), failure, nil
}

// rejoin mends the results of benchmarks that print. go test writes the name
// before such a benchmark runs and its figures after, with its output between.
func rejoin(lines []string) {
	named := -1 // the line of the last name that has no figures yet
	for k, line := range lines {
		if name := nameColumn.FindString(line); name != "" {
			named = k
			if figureColumns.MatchString(line[len(name):]) {
				named = -1
			}
		} else if named >= 0 && figureColumns.MatchString(line) {
			lines[k] = nameColumn.FindString(lines[named]) + line
			lines[named], named = "", -1
		}
	}
}

// unindent trims a result or a header. Other indented lines are a benchmark's log,
// and must not be taken for "key: value".
func unindent(line string) string {
	trimmed := strings.TrimSpace(line)
	if strings.HasPrefix(trimmed, "Benchmark") || strings.HasPrefix(trimmed, "Unit ") || headerLine.MatchString(trimmed) {
		return trimmed
	}
	return strings.TrimRight(line, " \t")
}

func isProse(line string) bool { return proseLine.MatchString(line) && !resultLine.MatchString(line) }

// isLongLog reports a line that is no result, but would overflow the reader.
func isLongLog(line string) bool {
	return len(line) >= bufio.MaxScanTokenSize && !strings.HasPrefix(line, "Benchmark")
}
