// Package studies carries the example studies, so that they travel with the
// binary. Each is a file NAME.toml whose first line is a comment that describes it.
package studies

import (
	"embed"
	"io/fs"
)

//go:embed *.toml
var files embed.FS

// Files returns a folder that holds the example studies and nothing else.
func Files() fs.FS { return files }
