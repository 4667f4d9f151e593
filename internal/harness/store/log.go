package store

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"sync"
)

// A Cell is an estimator at a setting.
type Cell struct {
	Setting
	Estimator string `json:"estimator"`
}

// A Key is in every line of a log, and names the fit that the line is about.
type Key struct {
	Cell
	// Scenario counts from 1.
	Scenario int `json:"scenario"`
}

// An Entry locates the line of one scenario.
type Entry struct {
	Scenario int32
	length   int32
	offset   int64
}

// A Log is a file of JSON lines that only grows, with an index in memory. It is
// safe for concurrent use.
type Log struct {
	path string
	file *os.File // nil if a log that is only read does not exist

	mu       sync.Mutex
	size     int64 // up to the end of the last sound line
	entries  map[Cell][]Entry
	unsorted map[Cell]bool
	damaged  []int
	dirty    bool
}

func openLog(path string, write bool) (*Log, error) {
	log := &Log{path: path, entries: map[Cell][]Entry{}, unsorted: map[Cell]bool{}}
	flag := os.O_RDONLY
	if write {
		flag = os.O_RDWR | os.O_CREATE
	}
	f, err := os.OpenFile(path, flag, 0o666)
	if !write && errors.Is(err, fs.ErrNotExist) {
		return log, nil
	}
	if err != nil {
		return nil, err
	}
	log.file = f
	if err := log.scan(f); err != nil {
		f.Close()
		return nil, err
	}
	return log, nil
}

func (l *Log) scan(f *os.File) error {
	info, err := f.Stat()
	if err != nil {
		return err
	}
	reader := bufio.NewReaderSize(io.LimitReader(f, info.Size()), 1<<16)
	var offset int64
	var suspects []int // are damage only if a sound line follows
	for number := 1; ; number++ {
		line, err := reader.ReadBytes('\n')
		if err == io.EOF {
			return nil
		}
		if err != nil {
			return err
		}
		var key struct {
			Format int
			Key
		}
		err = json.Unmarshal(line, &key)
		switch {
		case key.Format > Format:
			return newerFormat(fmt.Sprintf("%s:%d", l.path, number), key.Format)
		case err != nil || key.Format < 1 || key.Scenario < 1 || key.Scenario != int(int32(key.Scenario)):
			suspects = append(suspects, number)
		default:
			l.index(key.Key, offset, len(line))
			l.damaged, suspects = append(l.damaged, suspects...), nil
		}
		offset += int64(len(line))
	}
}

func (l *Log) index(key Key, offset int64, length int) {
	l.entries[key.Cell] = append(l.entries[key.Cell], Entry{int32(key.Scenario), int32(length), offset})
	l.unsorted[key.Cell] = true
	l.size = offset + int64(length)
}

// mend cuts off whatever follows the last sound line.
func (l *Log) mend() error {
	l.dirty = true
	return l.file.Truncate(l.size)
}

// Append adds value, which must encode as an object that holds key, in one write
// and with the format in front. After an error the log is as it was before.
func (l *Log) Append(key Key, value any) error {
	object, err := json.Marshal(value)
	if err != nil {
		return err
	}
	line := fmt.Appendf(nil, "{\"format\":%d,%s\n", Format, object[1:])
	l.mu.Lock()
	defer l.mu.Unlock()
	if _, err := l.file.WriteAt(line, l.size); err != nil {
		l.file.Truncate(l.size) // if this fails too, the next run cuts the torn line off
		return fmt.Errorf("%w; the finished records are safe, and the same command goes on from them", err)
	}
	l.index(key, l.size, len(line))
	return nil
}

// Entries returns the entries of a cell by rising scenario, the first of each if
// there are several. The slice is valid until the call that follows an Append.
func (l *Log) Entries(cell Cell) []Entry {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.unsorted[cell] {
		entries := l.entries[cell]
		slices.SortFunc(entries, func(a, b Entry) int {
			return cmp.Or(cmp.Compare(a.Scenario, b.Scenario), cmp.Compare(a.offset, b.offset))
		})
		l.entries[cell] = slices.CompactFunc(entries, func(a, b Entry) bool { return a.Scenario == b.Scenario })
		delete(l.unsorted, cell)
	}
	return l.entries[cell]
}

// Find returns the entry of a scenario in what [Log.Entries] returned.
func Find(entries []Entry, scenario int) (Entry, bool) {
	i, found := slices.BinarySearchFunc(entries, scenario, func(e Entry, scenario int) int {
		return cmp.Compare(int(e.Scenario), scenario)
	})
	if !found {
		return Entry{}, false
	}
	return entries[i], true
}

// Estimators returns the set of estimators that have lines.
func (l *Log) Estimators() map[string]bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	names := map[string]bool{}
	for cell := range l.entries {
		names[cell.Estimator] = true
	}
	return names
}

// Damaged returns the numbers of the unreadable lines before the last sound one.
func (l *Log) Damaged() []int { return l.damaged }

// Read decodes the line of an entry.
func (l *Log) Read(entry Entry, pointer any) error {
	line := make([]byte, entry.length)
	if _, err := l.file.ReadAt(line, entry.offset); err != nil {
		return fmt.Errorf("%s: %w", l.path, err)
	}
	if err := json.Unmarshal(line, pointer); err != nil {
		return fmt.Errorf("%s: the line of scenario %d is damaged; delete it to have it computed again: %w", l.path, entry.Scenario, err)
	}
	return nil
}

func (l *Log) close() error {
	if l == nil || l.file == nil {
		return nil
	}
	var err error
	if l.dirty {
		err = l.file.Sync()
	}
	return errors.Join(err, l.file.Close())
}
