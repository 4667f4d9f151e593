package outfolder

import (
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/system/checksum"
)

// A list holds the SHA-256 sum of each file that a command saved, by its name.
// It is stored as sha256sum prints it.
type list map[string]string

func (f *Folder) listName() string { return "." + f.command + "-files" }

func (f *Folder) readList() list {
	sums := list{}
	text, _ := os.ReadFile(f.Path(f.listName())) // without a list, every file is the user's
	for line := range strings.Lines(string(text)) {
		sum, name, ok := strings.Cut(strings.TrimSpace(line), "  ")
		if !ok {
			sum, name = "", sum
		}
		if filepath.IsLocal(name) && filepath.Base(name) == name && name[0] != '.' {
			sums[name] = sum
		}
	}
	return sums
}

func (l list) write(w io.Writer) error {
	for _, name := range slices.Sorted(maps.Keys(l)) {
		if _, err := fmt.Fprintf(w, "%s  %s\n", l[name], name); err != nil {
			return err
		}
	}
	return nil
}

// isEdited reports a file that is neither as it was saved nor as it is about to be.
func isEdited(path, savedSum, nextSum string) bool {
	// The lists of some releases have no sums. Of their files, only a study is there to be edited.
	if savedSum == "" && filepath.Ext(path) != ".toml" {
		return false
	}
	sum, err := checksum.File(path)
	return err != nil || sum != savedSum && sum != nextSum
}
