package external

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Files lists the existing files that the command and its options name, as they do from dir.
func (e *Estimator) Files(dir string) []string { return namedFiles(dir, e.Command, e.Options) }

// Files is as for an [Estimator].
func (m *simulated) Files(dir string) []string {
	return namedFiles(dir, m.spec.Command, m.spec.Options)
}

func namedFiles(dir string, command []string, options map[string]any) []string {
	if len(command) == 0 {
		return nil
	}
	var names []string
	for i, word := range command[1:] {
		_, value, _ := strings.Cut(word, "=")
		names = append(append(names, word, value), strings.Fields(word)...) // as in --model=FILE, or sh -c "…"
		if command[i] == "-m" {
			module := strings.ReplaceAll(word, ".", "/")
			names = append(names, module+".py", module+"/__main__.py")
		}
	}
	existing := func(names []string) []string {
		return slices.DeleteFunc(names, func(name string) bool {
			if !filepath.IsAbs(name) {
				name = filepath.Join(dir, name)
			}
			info, err := os.Stat(name)
			return err != nil || !info.Mode().IsRegular()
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

// texts returns the strings in a value of a study file.
func texts(value any) (found []string) {
	switch value := value.(type) {
	case string:
		return []string{value}
	case map[string]any:
		return texts(slices.Collect(maps.Values(value)))
	case []any:
		for _, item := range value {
			found = append(found, texts(item)...)
		}
	}
	return found
}
