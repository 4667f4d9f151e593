package arrayfile

import (
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// ErrTooLarge is the error of a file beyond [MaxBytes].
var ErrTooLarge = fmt.Errorf("it is larger than the limit of %d MB", MaxBytes/1_000_000)

// LoadFile returns all of a file, unpacked if its name ends in .gz.
func LoadFile(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", unreadable(err)
	}
	defer file.Close()
	if !strings.EqualFold(filepath.Ext(path), ".gz") {
		return Load(file)
	}
	unpacked, err := gzip.NewReader(file)
	if err != nil {
		return "", unreadable(err)
	}
	return Load(unpacked)
}

// Load returns all that r holds, up to [MaxBytes].
func Load(r io.Reader) (string, error) {
	var content strings.Builder
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			if info.Size() > MaxBytes {
				return "", ErrTooLarge
			}
			content.Grow(int(info.Size()))
		}
	}
	n, err := io.Copy(&content, io.LimitReader(r, MaxBytes+1))
	switch {
	case err != nil:
		return "", unreadable(err)
	case n > MaxBytes:
		return "", ErrTooLarge
	}
	return content.String(), nil
}

func unreadable(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("it is cut short")
	}
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err
	}
	return fmt.Errorf("cannot be read: %w", err)
}
