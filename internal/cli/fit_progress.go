package cli

import (
	"context"
	"fmt"
	"io"
	"sync/atomic"
	"time"
)

// A statusLine says what a long fit is doing: on a terminal in one line that it
// rewrites, and in a log now and then. It keeps its own time, since one step may be long.
type statusLine struct {
	text atomic.Value
	// stop clears the line. Nothing is written after it returns.
	stop func()
}

func startStatusLine(ctx context.Context, w io.Writer) *statusLine {
	wait, pause, format, erase := 30*time.Second, 30*time.Second, "%s, %.0f s\n", ""
	if isTerminal(w) {
		wait, pause, format, erase = 2*time.Second, 200*time.Millisecond, "\r%s, %.0f s\x1b[K", "\r\x1b[K"
	}
	ctx, cancel := context.WithCancel(ctx)
	start, stopped := time.Now(), make(chan struct{})
	s := &statusLine{stop: func() {
		cancel()
		<-stopped
	}}
	s.show("reading the data")
	go func() {
		defer close(stopped)
		for next := wait; ; next = pause {
			select {
			case <-time.After(next):
				fmt.Fprintf(w, format, s.text.Load(), time.Since(start).Seconds())
			case <-ctx.Done():
				if next != wait {
					fmt.Fprint(w, erase)
				}
				return
			}
		}
	}()
	return s
}

func (s *statusLine) show(text string) { s.text.Store(text) }

// promptly returns the error of work, or that of ctx soon after it ends. Work that does
// not look at ctx in time, such as one large factorisation or a read from a pipe, is left
// behind for the end of the process to stop.
func promptly(ctx context.Context, work func() error) error {
	const grace = 250 * time.Millisecond // for work to end its own processes and files
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
	}
	select {
	case err := <-done:
		return err
	case <-time.After(grace):
		return ctx.Err()
	}
}
