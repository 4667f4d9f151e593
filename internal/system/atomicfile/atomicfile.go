// Package atomicfile replaces files whole or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/natefinch/atomic"
)

// Write streams to a neighbouring file, which then takes the place of path.
// Unlike atomic.WriteFile it gives the file the permissions of the umask, so
// that a web server or a colleague can read it.
func Write(path string, write func(io.Writer) error) error {
	partial := path + "." + rand.Text()
	file, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err == nil {
		defer os.Remove(partial)
		w := bufio.NewWriter(file)
		err = errors.Join(write(w), w.Flush(), file.Sync(), file.Close())
	}
	if err == nil {
		err = atomic.ReplaceFile(partial, path)
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}
