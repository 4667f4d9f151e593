package arrayfile

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"strings"
)

func parseNPZ(content string) (blocks []Block, err error) {
	archive, err := zip.NewReader(strings.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, errors.New("it is a zip or NPZ archive that is damaged or cut short")
	}
	var total uint64
	var unread error
	for k, member := range archive.File {
		name, ok := strings.CutSuffix(member.Name, ".npy")
		if !ok {
			continue
		}
		total += min(member.UncompressedSize64, MaxBytes+1)
		if total > MaxBytes {
			return nil, ErrTooLarge
		}
		b, err := parseMember(member)
		if err != nil {
			// Objects are often stored beside the arrays.
			unread = fmt.Errorf("its array %q: %w", name, err)
			if errors.Is(err, errNPYElements) {
				continue
			}
			return nil, unread
		}
		b.Name, b.Number = name, k+1
		blocks = append(blocks, b)
	}
	if len(blocks) == 0 {
		return nil, cmp.Or(unread, errors.New("it is a zip archive with no array; unpack it, or save the table as CSV"))
	}
	return blocks, nil
}

func parseMember(member *zip.File) (Block, error) {
	r, err := member.Open()
	if err != nil {
		return Block{}, err
	}
	defer r.Close()
	content, err := Load(r)
	if err != nil {
		return Block{}, err
	}
	return parseNPY(content)
}
