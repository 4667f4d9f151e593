package cli

import (
	"fmt"
	"io"
	"sync"
	"time"
)

// A statusLine says what a long fit is doing: on a terminal in one line that it
// rewrites, and in a log now and then.
type statusLine struct {
	w        io.Writer
	terminal bool

	mu          sync.Mutex
	start, next time.Time
	shown       bool
}

func newStatusLine(w io.Writer) *statusLine {
	s := &statusLine{w: w, terminal: isTerminal(w), start: time.Now()}
	s.next = s.start.Add(s.pause())
	return s
}

func (s *statusLine) pause() time.Duration {
	if s.terminal {
		return 200 * time.Millisecond
	}
	return 30 * time.Second
}

func (s *statusLine) show(text string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	if now.Before(s.next) {
		return
	}
	format := "%s, %.0f s\n"
	if s.next, s.shown = now.Add(s.pause()), true; s.terminal {
		format = "\r%s, %.0f s\x1b[K"
	}
	fmt.Fprintf(s.w, format, text, now.Sub(s.start).Seconds())
}

func (s *statusLine) clear() {
	if s.shown && s.terminal {
		fmt.Fprint(s.w, "\r\x1b[K")
	}
}
