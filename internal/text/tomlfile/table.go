package tomlfile

import (
	"encoding"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
)

// A Table is a table of a file that has not been decoded yet. As the type of a
// struct field, it defers the decoding of that key. The zero Table is empty.
type Table struct {
	File   *File
	path   string
	values map[string]any
}

// Has reports whether the table sets the key.
func (t Table) Has(key string) bool { return t.values[key] != nil }

// Take decodes one key, if it is set, and removes it from the table.
func (t Table) Take(key string, pointer any) error {
	value, ok := t.values[key]
	if !ok {
		return nil
	}
	delete(t.values, key)
	return t.File.bind(join(t.path, key), value, reflect.ValueOf(pointer).Elem())
}

// Decode stores the table in a struct with toml tags, whose other fields keep
// their values. It refuses unknown keys and numbers that are not finite. It
// takes whole numbers for floats and the reverse, and one item for a list. A field
// of a named interface type takes a float64 or a string.
//
// Four more tags let a key have several forms:
//
//	several:"x"   the field, an interface, also takes a list, as a []any
//	names:"sd"    the field takes the key sd if that is text, or its entries that are
//	list:", "     the field, a string, takes a list of text joined by this
//	file:"true"   the field, a string, is a path, which counts from the file's folder
func (t Table) Decode(pointer any) error {
	target := reflect.ValueOf(pointer)
	if target.Kind() != reflect.Pointer {
		target = reflect.ValueOf(&struct{}{}) // a value has nothing that could be set
	}
	return t.File.bind(t.path, t.values, target.Elem())
}

func (f *File) bind(path string, value any, target reflect.Value) error {
	if target.Kind() == reflect.Pointer {
		if target.IsNil() {
			target.Set(reflect.New(target.Type().Elem()))
		}
		return f.bind(path, value, target.Elem())
	}
	if parser, ok := target.Addr().Interface().(encoding.TextUnmarshaler); ok {
		if err := parser.UnmarshalText(fmt.Append(nil, value)); err != nil {
			return f.Locate(path, fmt.Errorf("%s: %w", path, err))
		}
		return nil
	}
	switch target.Kind() {
	case reflect.Struct, reflect.Map:
		table, ok := value.(map[string]any)
		if !ok {
			return f.mismatch(path, "a table", value)
		}
		return f.bindTable(path, table, target)
	case reflect.Slice:
		return f.bindList(path, value, target)
	}
	if want, ok := setScalar(value, target); !ok {
		return f.mismatch(path, want, value)
	}
	return nil
}

func (f *File) bindTable(path string, table map[string]any, target reflect.Value) error {
	if deferred, ok := target.Addr().Interface().(*Table); ok {
		*deferred = Table{f, path, table}
		return nil
	}
	if target.Kind() == reflect.Struct {
		var err error
		table, err = f.bindForms(path, table, target)
		if err != nil {
			return err
		}
	}
	for _, key := range slices.Sorted(maps.Keys(table)) {
		bind := f.bindField
		if target.Kind() == reflect.Map {
			bind = f.bindEntry
		}
		if err := bind(path, key, table[key], target); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) bindField(path, key string, value any, target reflect.Value) error {
	fields := fieldsByKey(target)
	if field, ok := fields[key]; ok {
		return f.bind(join(path, key), value, field)
	}
	err := spelling.Unknown("key", key, slices.Collect(maps.Keys(fields)))
	if path != "" {
		err = fmt.Errorf("%s: %w", path, err)
	}
	return f.Locate(join(path, key), err)
}

func (f *File) bindEntry(path, key string, value any, target reflect.Value) error {
	entry := reflect.New(target.Type().Elem()).Elem()
	if err := f.bind(join(path, key), value, entry); err != nil {
		return err
	}
	if target.IsNil() {
		target.Set(reflect.MakeMap(target.Type()))
	}
	target.SetMapIndex(reflect.ValueOf(key).Convert(target.Type().Key()), entry)
	return nil
}

func (f *File) bindList(path string, value any, target reflect.Value) error {
	items, isList := value.([]any)
	if !isList {
		target.Set(reflect.MakeSlice(target.Type(), 1, 1))
		return f.bind(path, value, target.Index(0))
	}
	target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
	for i, item := range items {
		if err := f.bind(join(path, strconv.Itoa(i+1)), item, target.Index(i)); err != nil {
			return err
		}
	}
	return nil
}

// setScalar stores value if it is what the target wants, which it names.
func setScalar(value any, target reflect.Value) (want string, ok bool) {
	whole, isWhole := value.(int64)
	number, isNumber := value.(float64)
	if isWhole {
		number, isNumber = float64(whole), true
	} else if isNumber && number == math.Trunc(number) && math.Abs(number) < 1<<53 {
		whole, isWhole = int64(number), true
	}
	var stored any
	switch {
	case target.Kind() == reflect.Interface && target.Type().Name() != "":
		want, stored, ok = "a finite number, or a name in quotes", number, isNumber && float.Finite(number)
		if name, _ := value.(string); name != "" {
			stored, ok = name, true
		}
	case target.CanFloat():
		want, stored, ok = "a finite number", number, isNumber && float.Finite(number)
	case target.CanInt():
		want, stored, ok = "a whole number", whole, isWhole && !target.OverflowInt(whole)
	case target.CanUint():
		want, stored, ok = "a whole number of 0 or more", whole, isWhole && whole >= 0 && !target.OverflowUint(uint64(whole))
	case target.Kind() == reflect.String:
		want = "text in quotes"
		stored, ok = value.(string)
	case target.Kind() == reflect.Bool:
		want = "true or false"
		stored, ok = value.(bool)
	default:
		want, stored, ok = "a "+target.Type().String(), value, reflect.TypeOf(value).AssignableTo(target.Type())
	}
	if ok {
		target.Set(reflect.ValueOf(stored).Convert(target.Type()))
	}
	return want, ok
}

func (f *File) mismatch(path, want string, value any) error {
	got := fmt.Sprint(value)
	switch value := value.(type) {
	case string:
		got = fmt.Sprintf("the text %q", value)
	case []any:
		got = "a list"
	case map[string]any:
		got = "a table"
	}
	return f.Locate(path, fmt.Errorf("%s: must be %s, not %s", path, want, got))
}

// fieldsByKey returns the exported fields of a struct, those of embedded
// structs included, by their toml keys.
func fieldsByKey(v reflect.Value) map[string]reflect.Value {
	fields := map[string]reflect.Value{}
	for field, value := range v.Fields() {
		key, _, _ := strings.Cut(field.Tag.Get("toml"), ",")
		switch {
		case key == "" && field.Anonymous && value.Kind() == reflect.Struct:
			maps.Copy(fields, fieldsByKey(value))
		case key == "-" || !field.IsExported():
		case key == "":
			fields[strings.ToLower(field.Name)] = value
		default:
			fields[key] = value
		}
	}
	return fields
}
