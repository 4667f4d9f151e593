// Package studies carries the example studies, so that they travel with the
// binary. Each is a file NAME.toml whose first line is a comment that describes it. Those in the
// folder for-data read the user's own files, and so do not run as they stand.
package studies

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed *.toml for-data/*.toml
var files embed.FS

// Texts returns each study by its name.
func Texts() map[string][]byte {
	texts := map[string][]byte{}
	// Embedded files cannot fail to be read.
	fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, _ error) error {
		if !entry.IsDir() {
			texts[strings.TrimSuffix(entry.Name(), ".toml")], _ = files.ReadFile(name)
		}
		return nil
	})
	return texts
}
