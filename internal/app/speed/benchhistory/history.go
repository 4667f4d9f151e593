// Package benchhistory follows Go benchmarks over commits, and finds the commits
// at which they step up or down.
package benchhistory

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/iftcheck/iftcheck/internal/app/speed/benchchange"
	"github.com/iftcheck/iftcheck/internal/app/speed/benchfile"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// Options say what is followed.
type Options struct {
	// Unit is the metric, such as "ns/op" or "allocs/op".
	Unit string
	// Match picks benchmarks by name. If it is nil, all are followed.
	Match func(name string) bool
	// Ignore lists the keys of configuration lines that tell no benchmarks apart.
	Ignore []string
	// Limits decide what is a step, as they do for the gate.
	benchchange.Limits
}

// A History holds one metric of several benchmarks by commit.
type History struct {
	unit    string
	commits []*commit
	series  []*series
	family  benchchange.Family
	config  benchfile.Differences
	// undefined is set if a value of the metric was NaN or infinite.
	undefined bool
}

// A commit holds the runs of one commit on one machine.
type commit struct {
	name    string
	date    time.Time
	machine benchfile.Machine
	runs    []*benchfile.Run
}

// Load reads runs from files, and from the .txt files of folders. A run belongs to
// the commit that its line "commit:" names, or else is named after its file.
// Commits are ordered by their lines "commit-date:" if all have one, and else as
// they were given.
func Load(paths []string, options Options) (*History, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	files, err := listFiles(paths)
	if err != nil {
		return nil, err
	}
	h := &History{}
	var runs []*benchfile.Run
	for _, file := range files {
		run, err := benchfile.Read(file, options.Ignore...)
		if err != nil {
			return nil, err
		}
		runs = append(runs, run)
	}
	h.config = benchfile.Align(runs...)
	for _, run := range runs {
		if err := h.add(run); err != nil {
			return nil, err
		}
	}
	if !slices.ContainsFunc(h.commits, func(c *commit) bool { return c.date.IsZero() }) {
		slices.SortStableFunc(h.commits, func(a, b *commit) int { return a.date.Compare(b.date) })
	}
	if err := h.follow(runs, options); err != nil {
		return nil, err
	}
	h.findSteps(benchchange.NewUnits(runs...), options.Limits)
	return h, nil
}

func listFiles(paths []string) ([]string, error) {
	var files []string
	for _, path := range paths {
		if info, err := os.Stat(path); err != nil || !info.IsDir() {
			files = append(files, filepath.Clean(path))
			continue
		}
		entries, err := os.ReadDir(path)
		if err != nil {
			return nil, err
		}
		var names []string
		for _, entry := range entries {
			if !entry.IsDir() && strings.EqualFold(filepath.Ext(entry.Name()), ".txt") && entry.Name()[0] != '.' {
				names = append(names, filepath.Join(path, entry.Name()))
			}
		}
		if len(names) == 0 {
			return nil, fmt.Errorf("%s holds no .txt files of benchmark results", path)
		}
		slices.SortFunc(names, naturalOrder)
		files = append(files, names...)
	}
	// A file given twice would pass for twice the evidence.
	seen := map[string]bool{}
	return slices.DeleteFunc(files, func(file string) bool {
		again := seen[file]
		seen[file] = true
		return again
	}), nil
}

// add files a run under its commit.
func (h *History) add(run *benchfile.Run) error {
	if len(run.Commits) > 1 || len(run.Machines) > 1 {
		return fmt.Errorf("%s joins runs of different commits or machines; keep each in a file of its own", run.Path)
	}
	c := &commit{machine: run.Machines[0], runs: []*benchfile.Run{run}}
	if run.Date != "" {
		var err error
		c.date, err = parseDate(run.Date)
		if err != nil {
			return fmt.Errorf("%s: the commit-date %q is not like 2026-01-31T12:00:00Z, as git log --format=%%cI gives it", run.Path, run.Date)
		}
	}
	if len(run.Commits) == 0 {
		c.name = strings.TrimSuffix(filepath.Base(run.Path), filepath.Ext(run.Path))
		h.commits = append(h.commits, c)
		return nil
	}
	c.name = run.Commits[0]
	for _, other := range h.commits {
		if other.name == c.name && other.machine == c.machine {
			other.runs = append(other.runs, run)
			return nil
		}
	}
	h.commits = append(h.commits, c)
	return nil
}

func parseDate(text string) (date time.Time, err error) {
	for _, layout := range []string{time.RFC3339, "2006-01-02 15:04:05 -0700", time.DateOnly} {
		date, err = time.Parse(layout, text)
		if err == nil {
			break
		}
	}
	return date, err
}

// naturalOrder puts run2 before run10.
func naturalOrder(a, b string) int {
	pad := func(name string) string {
		return digits.ReplaceAllStringFunc(name, func(number string) string { return fmt.Sprintf("%020s", number) })
	}
	return cmp.Compare(pad(a), pad(b))
}

var digits = regexp.MustCompile(`\d+`)

// label shortens a full hash, and keeps what follows it.
func (c *commit) label() string { return display.Line(fullHash.ReplaceAllString(c.name, "$1")) }

var fullHash = regexp.MustCompile(`^([0-9a-f]{7})[0-9a-f]{33,}`)
