package external

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"
	"unicode"
)

const (
	// longestAnswer holds about twelve million numbers at full precision.
	longestAnswer = 256 << 20
	// tailBytes holds the end of a stack trace.
	tailBytes = 2000
	// blank is what may come before an answer: white space and a byte order mark.
	blank = " \t\r\n\uFEFF"
)

// A lineReader reads the answers of a program.
type lineReader struct {
	reader  *bufio.Reader
	longest int
}

func newLineReader(r io.Reader, longest int) *lineReader {
	return &lineReader{bufio.NewReaderSize(r, 64<<10), longest}
}

// next returns the next line that is not blank. With io.EOF it returns what there
// was of one.
func (l *lineReader) next() ([]byte, error) {
	if err := l.findObject(); err != nil {
		return nil, err
	}
	var pieces [][]byte
	for length := 0; ; {
		piece, err := l.reader.ReadSlice('\n')
		length += len(piece)
		if length > l.longest {
			return nil, fmt.Errorf("the command wrote a line longer than the limit of %d MB; send fewer draws", l.longest>>20)
		}
		pieces = append(pieces, bytes.Clone(piece))
		if !errors.Is(err, bufio.ErrBufferFull) {
			return bytes.Join(pieces, nil), err
		}
	}
}

// findObject skips to the opening brace. It does not wait for the end of any
// other line, which a progress bar may never write.
func (l *lineReader) findObject() error {
	for {
		first, _, err := l.reader.ReadRune()
		if err != nil {
			return err
		}
		if strings.ContainsRune(blank, first) {
			continue
		}
		l.reader.UnreadRune()
		if first == '{' {
			return nil
		}
		stray, _ := l.reader.Peek(l.reader.Buffered())
		return strayOutput(stray)
	}
}

func strayOutput(text []byte) error {
	return fmt.Errorf("the command wrote stray output, %s; stdout is for answers alone, one JSON object on each line", excerpt(text))
}

// excerpt quotes the start of the first line of text.
func excerpt(text []byte) string {
	const longest = 80
	line, _, _ := bytes.Cut(text, []byte("\n"))
	if len(line) > longest {
		return strconv.Quote(string(line[:longest]) + "…")
	}
	return strconv.Quote(strings.TrimSpace(string(line)))
}

// A tail keeps the last bytes written to it. It is safe for concurrent use.
type tail struct {
	mu   sync.Mutex
	text []byte
	cut  bool
}

func (t *tail) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.text = append(t.text, p...)
	if excess := len(t.text) - tailBytes; excess > 0 {
		t.text, t.cut = append(t.text[:0], t.text[excess:]...), true
	}
	return len(p), nil
}

func (t *tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	text := strings.TrimSpace(printable(string(t.text)))
	if t.cut {
		return "…" + text
	}
	return text
}

// printable drops the control characters with which text could steer a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return -1
		}
		return r
	}, text)
}
