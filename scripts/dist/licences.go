package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
)

const (
	licenceFile = "THIRD_PARTY_LICENSES"
	// The FreeType License asks for this credit.
	licencePreamble = `The iftcheck binary holds the Go runtime, its standard library and the modules below, under these terms.
It is based in part on the work of the FreeType Team.
`
	// goFontLicence is in golang.org/x/image, under a name that does not tell.
	goFontLicence = "font/gofont/ttfs/README"
)

// licenceName matches the files, and the folders of files, in which modules give their terms.
var licenceName = regexp.MustCompile(`(?i)^(third_party_)?(licen[cs]es?|copying|notice|patents)(-\w+)?(\.txt|\.md)?$`)

// A module is one whose code the binary holds.
type module struct {
	files fs.FS
	// packages are the folders in files that are compiled in.
	packages []string
}

// licences returns the terms of all code by others in the target's binary.
func (t target) licences() (member, error) {
	modules, err := t.modules()
	if err != nil {
		return member{}, err
	}
	text, err := gatherLicences(modules)
	return member{licenceFile, 0o644, text}, err
}

// modules returns those that the command imports, by path and version. Go itself is one.
func (t target) modules() (map[string]module, error) {
	listing, err := t.goCommand("list", "-deps", "-json=Dir,Root,Standard,Module", command).Output()
	if err != nil {
		return nil, err
	}
	modules := map[string]module{}
	for decoder := json.NewDecoder(bytes.NewReader(listing)); decoder.More(); {
		var p struct {
			Dir, Root string
			Standard  bool
			Module    struct {
				Path, Version, Dir string
				Main               bool
			}
		}
		if err := decoder.Decode(&p); err != nil {
			return nil, err
		}
		if p.Module.Main {
			continue
		}
		name, root := p.Module.Path+"@"+p.Module.Version, p.Module.Dir
		if p.Standard {
			name, root = "Go", p.Root
		}
		folder, err := filepath.Rel(root, p.Dir)
		if err != nil {
			return nil, err
		}
		modules[name] = module{os.DirFS(root), append(modules[name].packages, filepath.ToSlash(folder))}
	}
	return modules, nil
}

// gatherLicences joins the texts under headings. It refuses a module that has none.
func gatherLicences(modules map[string]module) ([]byte, error) {
	text := []byte(licencePreamble)
	for _, name := range slices.Sorted(maps.Keys(modules)) {
		files, err := modules[name].licenceFiles()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if len(files) == 0 {
			return nil, fmt.Errorf("%s has no licence file", name)
		}
		for _, file := range files {
			terms, err := fs.ReadFile(modules[name].files, file)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", name, err)
			}
			text = fmt.Appendf(text, "\n======== %s: %s\n\n%s", name, file, terms)
		}
	}
	return text, nil
}

// licenceFiles lists those in the folder of each package and in the folders above it,
// since code that a module took from elsewhere keeps its own terms.
func (m module) licenceFiles() (files []string, err error) {
	folders := map[string]bool{".": true}
	for _, folder := range m.packages {
		for ; !folders[folder]; folder = path.Dir(folder) {
			folders[folder] = true
		}
	}
	if folders["font/gofont"] {
		files = append(files, goFontLicence)
	}
	err = fs.WalkDir(m.files, ".", func(name string, entry fs.DirEntry, err error) error {
		isLicence := licenceName.MatchString(path.Base(name)) || licenceName.MatchString(path.Dir(name))
		switch {
		case err != nil:
			return err
		case entry.IsDir() && !isLicence && !folders[name]:
			return fs.SkipDir
		case !entry.IsDir() && isLicence:
			files = append(files, name)
		}
		return nil
	})
	return files, err
}
