package outfolder

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// texts makes a file of each pair of a name and a content.
func texts(pairs ...string) (files []File) {
	for k := 0; k < len(pairs); k += 2 {
		files = append(files, File{pairs[k], func(w io.Writer) error {
			_, err := io.WriteString(w, pairs[k+1])
			return err
		}})
	}
	return files
}

func locked(t *testing.T, dir string, inputs ...fs.FileInfo) *Folder {
	t.Helper()
	f, err := Lock(dir, "fit", inputs)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { f.Close() })
	return f
}

func replace(t *testing.T, f *Folder, pairs ...string) string {
	t.Helper()
	remarks, err := f.Replace(texts(pairs...))
	if err != nil {
		t.Fatal(err)
	}
	return strings.Join(remarks, "\n")
}

func put(t *testing.T, f *Folder, name, text string) {
	t.Helper()
	if err := os.WriteFile(f.Path(name), []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

// holds compares the files that are not hidden.
func holds(t *testing.T, f *Folder, want map[string]string) {
	t.Helper()
	got := map[string]string{}
	entries, _ := os.ReadDir(f.Dir)
	for _, entry := range entries {
		if text, _ := os.ReadFile(f.Path(entry.Name())); entry.Name()[0] != '.' {
			got[entry.Name()] = string(text)
		}
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestEditsAndTheUsersFilesSurvive(t *testing.T) {
	f := locked(t, t.TempDir())
	replace(t, f, "a.toml", "1", "b.csv", "1", "c.csv", "1")
	put(t, f, "a.toml", "my gate")
	put(t, f, "b.csv", "my column")
	put(t, f, "mine.csv", "mine")
	if said := replace(t, f, "a.toml", "2"); !strings.Contains(said, "kept as a.edited-1.toml") || !strings.HasSuffix(said, "left: c.csv.") {
		t.Errorf("it said: %s", said)
	}
	put(t, f, "a.toml", "my other gate")
	replace(t, f, "a.toml", "3")
	if _, err := f.Replace(texts("a.toml", "4", "mine.csv", "4")); err == nil {
		t.Error("the user's file was not refused")
	}
	holds(t, f, map[string]string{
		"a.toml": "3", "a.edited-1.toml": "my gate", "a.edited-2.toml": "my other gate", "b.edited-1.csv": "my column", "mine.csv": "mine",
	})
}

func TestAListWithoutSumsOwnsItsFilesAndNoOthers(t *testing.T) {
	outer := locked(t, t.TempDir())
	f := locked(t, outer.Path("out"))
	put(t, outer, "beyond", "mine")
	put(t, f, ".fit-files", "a.toml\nb.csv\n../beyond\n.\n\n")
	put(t, f, "a.toml", "my gate")
	put(t, f, "b.csv", "1")
	replace(t, f, "a.toml", "2")
	holds(t, f, map[string]string{"a.toml": "2", "a.edited-1.toml": "my gate"})
	holds(t, outer, map[string]string{"beyond": "mine", "out": ""})
}

func TestASaveThatIsCutShortChangesNothing(t *testing.T) {
	for cause, cut := range map[string]func(*Folder) error{
		"a full disk":   func(*Folder) error { return errors.New("no space") },
		"an interrupt":  (*Folder).Close,
		"a failed move": func(f *Folder) error { return os.Remove(f.scratch(incoming, "c.csv")) },
	} {
		dir := t.TempDir()
		f := locked(t, dir)
		replace(t, f, "a.csv", "1", "b.csv", "1")
		put(t, f, "b.csv", "edited")
		if _, err := f.Replace(append(texts("a.csv", "2", "c.csv", "2"), File{"d.csv", func(io.Writer) error { return cut(f) }})); err == nil {
			t.Errorf("%s gave no error", cause)
		}
		f.Close()
		holds(t, f, map[string]string{"a.csv": "1", "b.csv": "edited"})
		if exists(f.scratch()) {
			t.Errorf("%s left the scratch folder", cause)
		}
		replace(t, locked(t, dir), "c.csv", "3")
		holds(t, f, map[string]string{"c.csv": "3", "b.edited-1.csv": "edited"})
	}
}

func TestAnUpdateLeavesTheRestOwned(t *testing.T) {
	f := locked(t, t.TempDir())
	replace(t, f, "a.csv", "1", "b.html", "1")
	if remarks, err := f.Update(texts("b.html", "2")); remarks != nil || err != nil {
		t.Fatal(remarks, err)
	}
	holds(t, f, map[string]string{"a.csv": "1", "b.html": "2"})
	replace(t, f, "c.csv", "3")
	holds(t, f, map[string]string{"c.csv": "3"})
}

func TestOneProcessAtATimeAndNoTraceWithoutASave(t *testing.T) {
	outer := t.TempDir()
	dir := filepath.Join(outer, "deep", "er")
	f := locked(t, dir)
	if _, err := Lock(dir, "fit", nil); err == nil || !strings.Contains(err.Error(), "in use") {
		t.Errorf("a second lock gave %v", err)
	}
	f.Close()
	if left, err := os.ReadDir(outer); len(left) > 0 || err != nil {
		t.Errorf("it left %v (%v)", left, err)
	}
}
