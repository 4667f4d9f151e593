package benchfile

import (
	"maps"
	"slices"
	"strings"

	"golang.org/x/perf/benchfmt"
)

// A Config is the lines "key: value" under which a result stands, sorted and joined
// by newlines. As in benchstat, results under different lines are never pooled.
type Config string

// notConfig lists the keys that have a place of their own in a [Run], or only say
// which version was measured, and when.
var notConfig = []string{"pkg", "goos", "goarch", "cpu", "commit", "commit-date", "commit-time", "branch", "date", "batch"}

func configOf(result *benchfmt.Result, ignore []string) Config {
	var lines []string
	for _, c := range result.Config {
		if c.File && !slices.Contains(notConfig, c.Key) && !slices.Contains(ignore, c.Key) {
			lines = append(lines, c.Key+": "+string(c.Value))
		}
	}
	slices.Sort(lines)
	return Config(strings.Join(lines, "\n"))
}

func (c Config) values() map[string]string {
	values := map[string]string{}
	for line := range strings.Lines(string(c)) {
		key, value, _ := strings.Cut(strings.TrimSuffix(line, "\n"), ": ")
		values[key] = value
	}
	return values
}

// only returns the lines that have one of the keys.
func (c Config) only(keys map[string]bool) Config {
	return Config(strings.Join(slices.DeleteFunc(strings.Split(string(c), "\n"), func(line string) bool {
		key, _, _ := strings.Cut(line, ": ")
		return !keys[key]
	}), "\n"))
}

// varying returns the keys of configuration that are not the same for all the metrics.
func varying(metrics []Key) map[string]bool {
	configs, lines := map[Config]bool{}, map[[2]string]int{}
	for _, k := range metrics {
		if !configs[k.Config] {
			configs[k.Config] = true
			for key, value := range k.Config.values() {
				lines[[2]string{key, value}]++
			}
		}
	}
	keys := map[string]bool{}
	for line, count := range lines {
		if count < len(configs) {
			keys[line[0]] = true
		}
	}
	return keys
}

// Differences name the keys of configuration that are not the same throughout some runs.
type Differences struct {
	// Within change inside a run, and so keep its benchmarks apart.
	Within []string
	// Between have one value in a run, and another in another.
	Between []string
}

// Align renames the metrics of the runs, so that the same has one key in all.
func Align(runs ...*Run) Differences {
	alignProcs(runs)
	within, between, seen := map[string]bool{}, map[string]bool{}, map[string]string{}
	for _, run := range runs {
		maps.Copy(within, varying(slices.Concat(run.Keys, run.Undefined)))
	}
	for _, run := range runs {
		for key, value := range run.Keys[0].Config.values() {
			if earlier, ok := seen[key]; ok && earlier != value && !within[key] {
				between[key] = true
			}
			seen[key] = value
		}
		run.rekey(func(k Key) Key {
			k.Config = k.Config.only(within)
			return k
		})
	}
	return Differences{slices.Sorted(maps.Keys(within)), slices.Sorted(maps.Keys(between))}
}
