package tomlfile

import (
	"errors"
	"maps"
	"strings"
)

// Values are the entries of a table, as TOML or JSON decodes them.
type Values = map[string]any

// Table returns values as if the file held them under a dotted path.
func (f *File) Table(path string, values Values) Table { return Table{f, path, values} }

// Redirect returns a file in which a key, and each table above it that the file
// lacks, stands on the line of another key.
func (f *File) Redirect(key, to string) *File {
	if f == nil || f.lines[to] == 0 {
		return f
	}
	moved := &File{f.name, maps.Clone(f.lines)}
	for path := key; path != ""; path = path[:max(strings.LastIndex(path, "."), 0)] {
		if path == key || moved.lines[path] == 0 {
			moved.lines[path] = f.lines[to]
		}
	}
	return moved
}

// Leaves returns what is not a table, by dotted key.
func Leaves(values Values) Values {
	leaves := Values{}
	for key, value := range values {
		inner, isTable := value.(Values)
		if !isTable {
			leaves[key] = value
		}
		for below, leaf := range Leaves(inner) {
			leaves[join(key, below)] = leaf
		}
	}
	return leaves
}

// Set stores a value under a dotted key, or with nil removes it. It makes the
// tables on the way, in place of whatever else stands there.
func Set(values Values, key string, value any) {
	first, rest, nested := strings.Cut(key, ".")
	switch inner, isTable := values[first].(Values); {
	case nested && !isTable && value != nil:
		values[first] = Values{}
		Set(values, key, value)
	case nested:
		Set(inner, rest, value)
	case value == nil:
		delete(values, key)
	default:
		values[key] = value
	}
}

// LocateAnyway is [File.Locate] for an error that may already start with the name of
// the file. One that has its line keeps it.
func (f *File) LocateAnyway(key string, err error) error {
	if f == nil || !strings.HasPrefix(err.Error(), f.name+":") {
		return f.Locate(key, err)
	}
	if cause, lineless := strings.CutPrefix(err.Error(), f.name+": "); lineless {
		return f.Locate(key, errors.New(cause))
	}
	return err
}
