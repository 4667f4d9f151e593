// Package tomlfile reads a TOML file strictly, one table at a time, so that the
// type of a table may depend on a key in it. Every error names file and line.
package tomlfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxSize leaves room for a design of a few million pixels.
const maxSize = 256 << 20

// A File knows the line of each of its keys.
type File struct {
	name  string
	lines map[string]int // by dotted path, in which a list's items count from 1
}

// Read parses a file in UTF-8 or, with a byte order mark, UTF-16, and returns
// its top table.
func Read(path string) (Table, error) {
	f, err := os.Open(path)
	if err != nil {
		return Table{}, err
	}
	defer f.Close()
	text, err := io.ReadAll(io.LimitReader(f, maxSize+1))
	if err != nil {
		return Table{}, err
	}
	if len(text) > maxSize {
		return Table{}, fmt.Errorf("%s: the file is larger than the limit of %d MB", path, maxSize>>20)
	}
	return Parse(path, text)
}

// Parse is like [Read] for text that is already in memory.
func Parse(name string, text []byte) (Table, error) {
	text, _, err := transform.Bytes(unicode.BOMOverride(unicode.UTF8.NewDecoder()), text)
	if err != nil {
		return Table{}, fmt.Errorf("%s: %w", name, err)
	}
	text = []byte(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(text)))
	values := map[string]any{}
	if err := toml.Unmarshal(text, &values); err != nil {
		cause := strings.TrimPrefix(err.Error(), "toml: ")
		if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, column := syntax.Position()
			name = fmt.Sprintf("%s:%d:%d", name, line, column)
			cause = cmp.Or(pastedCharacter(text, line, column), cause)
		}
		return Table{}, fmt.Errorf("%s: not valid TOML: %s", name, cause)
	}
	return Table{File: &File{name, keyLines(text)}, values: values}, nil
}

// lookalikes names what a word processor or a web page puts in place of plain characters.
var lookalikes = map[rune]string{
	'\u00a0': "a no-break space; type a plain one",
	'\u200b': "an invisible space; delete it",
	'“':      `a curly quote; type "`,
	'”':      `a curly quote; type "`,
	'‘':      `a curly quote; type "`,
	'’':      `a curly quote; type "`,
	'−':      "a typographic minus; type -",
	'–':      "a dash; type -",
}

// pastedCharacter describes the character at a line and a column of bytes, if it
// is one of the lookalikes. The parser would name only its first byte.
func pastedCharacter(text []byte, line, column int) string {
	rows := bytes.SplitN(text, []byte("\n"), line+1)
	if line < 1 || line > len(rows) || column < 1 || column > len(rows[line-1]) {
		return ""
	}
	if r, _ := utf8.DecodeRune(rows[line-1][column-1:]); lookalikes[r] != "" {
		return "this is " + lookalikes[r]
	}
	return ""
}

// Locate prefixes err with the file and the line of a dotted key or, if the
// file does not set that key, of the nearest table above it. A nil File adds nothing.
func (f *File) Locate(key string, err error) error {
	if f == nil {
		return err
	}
	for key != "" {
		if line, ok := f.lines[key]; ok {
			return fmt.Errorf("%s:%d: %w", f.name, line, err)
		}
		key = key[:max(strings.LastIndexAny(key, ".["), 0)]
	}
	return fmt.Errorf("%s: %w", f.name, err)
}

// A lineIndex finds the first line on which each key appears.
type lineIndex struct {
	text         []byte
	offset, line int            // how far the lines have been counted
	lines        map[string]int // by path
	items        map[string]int // the length so far of each [[list]]
}

// keyLines indexes text, which must be valid TOML.
func keyLines(text []byte) map[string]int {
	index := lineIndex{text: text, line: 1, lines: map[string]int{}, items: map[string]int{}}
	var parser unstable.Parser
	parser.Reset(text)
	table := ""
	for parser.NextExpression() {
		switch node := parser.Expression(); node.Kind {
		case unstable.Table, unstable.ArrayTable:
			table = index.key("", node)
		case unstable.KeyValue:
			index.value(index.key(table, node), node.Value())
		}
	}
	return index.lines
}

func (x *lineIndex) key(path string, node *unstable.Node) string {
	for parts := node.Key(); parts.Next(); {
		part := parts.Node()
		if offset := int(part.Raw.Offset); offset > x.offset {
			x.line += bytes.Count(x.text[x.offset:offset], []byte("\n"))
			x.offset = offset
		}
		path = join(path, string(part.Data))
		x.mark(path)
		if node.Kind == unstable.ArrayTable && parts.IsLast() {
			x.items[path]++
		}
		if n := x.items[path]; n > 0 {
			path = join(path, strconv.Itoa(n))
			x.mark(path)
		}
	}
	return path
}

func (x *lineIndex) value(path string, node *unstable.Node) {
	n := 0
	for children := node.Children(); children.Next(); {
		n++
		switch child := children.Node(); child.Kind {
		case unstable.KeyValue:
			x.value(x.key(path, child), child.Value())
		case unstable.InlineTable:
			x.value(join(path, strconv.Itoa(n)), child)
		}
	}
}

func (x *lineIndex) mark(path string) {
	if _, seen := x.lines[path]; !seen {
		x.lines[path] = x.line
	}
}

func join(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}
