package tomlfile

import (
	"maps"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// bindForms applies the tags names, list, several and file of a struct to a table, and
// returns what is left to bind by the toml tags.
func (f *File) bindForms(path string, table map[string]any, target reflect.Value) (map[string]any, error) {
	table = maps.Clone(table)
	for _, field := range reflect.VisibleFields(target.Type()) {
		own, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		if key, ok := field.Tag.Lookup("names"); ok {
			if text, rest := splitText(table[key]); text != nil {
				table[key] = rest
				if rest == nil {
					delete(table, key)
				}
				if err := f.bind(join(path, key), text, target.FieldByIndex(field.Index)); err != nil {
					return nil, err
				}
			}
		}
		if items, isList := table[own].([]any); isList && field.Tag.Get("list") != "" {
			var words []string
			if err := f.bind(join(path, own), items, reflect.ValueOf(&words).Elem()); err != nil {
				return nil, err
			}
			table[own] = strings.Join(words, field.Tag.Get("list"))
		}
		if items, isList := table[own].([]any); isList && field.Tag.Get("several") != "" {
			// An interface then holds a []any, each item of which it could hold alone.
			values := make([]any, len(items))
			for i, item := range items {
				one := reflect.New(field.Type).Elem()
				if err := f.bind(join(join(path, own), strconv.Itoa(i+1)), item, one); err != nil {
					return nil, err
				}
				values[i] = one.Interface()
			}
			target.FieldByIndex(field.Index).Set(reflect.ValueOf(values))
			delete(table, own)
		}
		if name, _ := table[own].(string); name != "" && field.Tag.Get("file") != "" && f != nil && !filepath.IsAbs(name) {
			whole, err := filepath.Abs(filepath.Join(filepath.Dir(f.name), name))
			if err != nil {
				return nil, f.Locate(join(path, own), err)
			}
			table[own] = whole
		}
	}
	return table, nil
}

// splitText parts a value, or the entries of a table, into text and the rest.
func splitText(value any) (text, rest any) {
	table, isTable := value.(map[string]any)
	if !isTable {
		if holdsText(value) {
			return value, nil
		}
		return nil, value
	}
	texts, others := maps.Clone(table), maps.Clone(table)
	maps.DeleteFunc(texts, func(_ string, v any) bool { return !holdsText(v) })
	maps.DeleteFunc(others, func(_ string, v any) bool { return holdsText(v) })
	if len(texts) == 0 {
		return nil, value
	}
	return texts, others
}

// holdsText reports whether a value is text, or a list of nothing else.
func holdsText(value any) bool {
	if items, isList := value.([]any); isList {
		return len(items) > 0 && !slices.ContainsFunc(items, func(item any) bool { return !holdsText(item) })
	}
	_, isText := value.(string)
	return isText
}
