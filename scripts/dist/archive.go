package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"testing/fstest"
	"time"
)

const tarExtension, zipExtension = ".tar.gz", ".zip"

// modified dates every member, so that equal sources give equal archives. Zip
// knows no earlier year.
var modified = time.Date(1980, time.January, 2, 0, 0, 0, 0, time.UTC)

// A member is a file of an archive.
type member struct {
	name    string
	mode    fs.FileMode
	content []byte
}

// pack returns an archive of the kind usual on the target. It unpacks into one
// folder of its own name.
func (t target) pack(version string, members []member) (name string, archive []byte, err error) {
	folder := fmt.Sprintf("iftcheck_%s_%s_%s", version, t.os, t.arch)
	files := fstest.MapFS{folder: {Mode: fs.ModeDir | 0o755, ModTime: modified}}
	for _, m := range members {
		files[path.Join(folder, m.name)] = &fstest.MapFile{Data: m.content, Mode: m.mode, ModTime: modified}
	}
	var out bytes.Buffer
	if t.os == "windows" {
		zipped := zip.NewWriter(&out)
		err = errors.Join(zipped.AddFS(files), zipped.Close())
		return folder + zipExtension, out.Bytes(), err
	}
	compressed := gzip.NewWriter(&out)
	tarred := tar.NewWriter(compressed)
	err = errors.Join(tarred.AddFS(files), tarred.Close(), compressed.Close())
	return folder + tarExtension, out.Bytes(), err
}
