package tomlfile

import (
	"crypto/sha256"
	"encoding"
	"fmt"
	"reflect"
)

// longestValue is the length beyond which [Flatten] gives a digest of a list.
const longestValue = 80

// Flatten lists what v sets, by dotted key below path, as text that is equal for
// equal values. It leaves out zero values unless a pointer or a map holds them,
// so a field added later changes nothing until it is used.
func Flatten(path string, v any) map[string]string {
	flat := map[string]string{}
	flatten(flat, path, reflect.ValueOf(v), 0)
	return flat
}

func flatten(flat map[string]string, path string, v reflect.Value, depth int) {
	const maxDepth = 16 // ends a cycle of pointers
	if !v.IsValid() || depth > maxDepth {
		return
	}
	switch v.Kind() {
	case reflect.Func, reflect.Chan, reflect.UnsafePointer:
		return
	case reflect.Pointer, reflect.Interface:
		flatten(flat, path, v.Elem(), depth+1)
		return
	}
	if marshaler, ok := v.Interface().(encoding.TextMarshaler); ok {
		if text, err := marshaler.MarshalText(); err == nil {
			flat[path] = string(text)
			return
		}
	}
	switch v.Kind() {
	case reflect.Struct:
		for key, field := range fieldsByKey(v) {
			if !field.IsZero() {
				flatten(flat, join(path, key), field, depth+1)
			}
		}
	case reflect.Map:
		for key, entry := range v.Seq2() {
			flatten(flat, join(path, fmt.Sprint(key)), entry, depth+1)
		}
	case reflect.Slice, reflect.Array:
		if !plain(v.Type()) {
			for i := range v.Len() {
				flatten(flat, join(path, fmt.Sprint(i+1)), v.Index(i), depth+1)
			}
		} else if v.Len() > 0 {
			flat[path] = listText(v)
		}
	default:
		flat[path] = fmt.Sprint(v)
	}
}

// plain reports whether t is a number, a truth value, text, or a list of such.
func plain(t reflect.Type) bool {
	if t.Kind() == reflect.Slice || t.Kind() == reflect.Array {
		return plain(t.Elem())
	}
	return t.Kind() <= reflect.Complex128 || t.Kind() == reflect.String
}

func listText(v reflect.Value) string {
	verb := "%v"
	if v.Type().Elem().Kind() == reflect.String {
		verb = "%q"
	}
	text := fmt.Sprintf(verb, v)
	if len(text) <= longestValue {
		return text
	}
	digest := sha256.Sum256([]byte(text))
	return fmt.Sprintf("%d items with digest %x", v.Len(), digest[:8])
}
