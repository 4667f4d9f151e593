package external

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// Files lists the existing files that the command and its options name, as they do from dir.
func (e *Estimator) Files(dir string) []string { return namedFiles(dir, e.Command, e.Options) }

// Files is as for an [Estimator].
func (m *simulated) Files(dir string) []string {
	return namedFiles(dir, m.spec.Command, m.spec.Options)
}

// output matches a flag, key or redirection after which a file is one that the command writes.
var output = regexp.MustCompile(`^(-*(o|out|output|log|cache|trace)([-_]?(file|path))?|\d?>>?)$`)

// arguments returns all that may be the name of an input among a command's arguments.
func arguments(words []string) (names []string) {
	previous := ""
	for _, word := range words {
		key, value, _ := strings.Cut(word, "=")
		switch {
		case previous == "-m":
			module := strings.ReplaceAll(word, ".", "/")
			names = append(names, module+".py", module+"/__main__.py")
		case !output.MatchString(previous) && !output.MatchString(key):
			names = append(names, word, value)
		}
		if line := strings.Fields(word); previous == "-c" && len(line) > 1 {
			names = append(names, arguments(line)...)
		}
		previous = word
	}
	return names
}

func namedFiles(dir string, command []string, options map[string]any) []string {
	if len(command) == 0 {
		return nil
	}
	names := arguments(command[1:])
	existing := func(names []string) []string {
		return slices.DeleteFunc(names, func(name string) bool {
			if !filepath.IsAbs(name) {
				name = filepath.Join(dir, name)
			}
			info, err := os.Stat(name)
			return err != nil || !info.Mode().IsRegular() || filepath.Ext(name) == ".log"
		})
	}
	names = existing(names)
	// A program from PATH that is given files is taken for their interpreter, which may
	// differ from one machine of a study to the next.
	program := command[0]
	if filepath.Base(program) != program {
		names = append(names, program)
	} else if path, err := locate(dir, command); err == nil && len(names) == 0 {
		names = append(names, path)
	}
	return slices.Compact(slices.Sorted(slices.Values(append(names, existing(texts(options))...))))
}

// texts returns the strings in a value of a study file, but for the names of outputs.
func texts(value any) (found []string) {
	switch value := value.(type) {
	case string:
		return []string{value}
	case map[string]any:
		for key, item := range value {
			if !output.MatchString(key) {
				found = append(found, texts(item)...)
			}
		}
	case []any:
		for _, item := range value {
			found = append(found, texts(item)...)
		}
	}
	return found
}
