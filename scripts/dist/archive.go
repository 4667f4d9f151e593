package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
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
	extension, write := tarExtension, writeTar
	if t.os == "windows" {
		extension, write = zipExtension, writeZip
	}
	var out bytes.Buffer
	err = write(&out, folder, members)
	return folder + extension, out.Bytes(), err
}

func writeTar(w io.Writer, folder string, members []member) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	for _, m := range members {
		header := &tar.Header{Name: path.Join(folder, m.name), Mode: int64(m.mode), Size: int64(len(m.content)), ModTime: modified}
		if err := archive.WriteHeader(header); err != nil {
			return err
		}
		if _, err := archive.Write(m.content); err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), compressed.Close())
}

func writeZip(w io.Writer, folder string, members []member) error {
	archive := zip.NewWriter(w)
	for _, m := range members {
		header := &zip.FileHeader{Name: path.Join(folder, m.name), Method: zip.Deflate, Modified: modified}
		header.SetMode(m.mode)
		file, err := archive.CreateHeader(header)
		if err != nil {
			return err
		}
		if _, err := file.Write(m.content); err != nil {
			return err
		}
	}
	return archive.Close()
}
