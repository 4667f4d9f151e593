package external

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"time"

	"github.com/iftcheck/iftcheck/internal/system/proctree"
)

const (
	// grace is how long a program may take to end by itself once a pipe is closed.
	grace = 2 * time.Second
	// shutdownLag is how long a scheduler may take to signal the study after it
	// has signalled the program.
	shutdownLag = time.Second
)

// stopped matches the end of a program that was signalled from outside.
var stopped = regexp.MustCompile(`terminated|killed|interrupt|hangup|status 143`)

// A process is one run of a command.
type process struct {
	dir      string
	requests int

	family                *proctree.Family
	stdin, stdout, stderr *os.File
	answers               *lineReader
	lastWords             tail
	stderrEnded           chan struct{}
}

func start(path string, args []string, dir string) (*process, error) {
	p := &process{dir: dir, stderrEnded: make(chan struct{})}
	program := proctree.Program{Path: path, Args: args, Dir: dir}
	var inErr, outErr, errErr error
	program.Stdin, p.stdin, inErr = os.Pipe()
	p.stdout, program.Stdout, outErr = os.Pipe()
	p.stderr, program.Stderr, errErr = os.Pipe()
	defer closeAll(program.Stdin, program.Stdout, program.Stderr)
	err := errors.Join(inErr, outErr, errErr)
	if err == nil {
		p.family, err = proctree.Start(program)
	}
	if err != nil {
		closeAll(p.stdin, p.stdout, p.stderr)
		return nil, err
	}
	p.answers = newLineReader(p.stdout, longestAnswer)
	go func() {
		io.Copy(&p.lastWords, p.stderr)
		close(p.stderrEnded)
	}()
	return p, nil
}

func closeAll(files ...*os.File) {
	for _, file := range files {
		file.Close()
	}
}

// exchange sends a line and returns the next that the program writes. After an
// error the process must be killed, which also ends the reading and writing.
func (p *process) exchange(ctx context.Context, request []byte, limit time.Duration) ([]byte, error) {
	// A program that does not read is found out by its answer, or the lack of one.
	go p.stdin.Write(append(request, '\n'))
	var line []byte
	read := make(chan error, 1)
	go func() {
		var err error
		line, err = p.answers.next()
		read <- err
	}()
	select {
	case err := <-read:
		if errors.Is(err, io.EOF) {
			return nil, p.explainSilence(ctx, line)
		}
		return line, err
	case <-time.After(limit):
		return nil, fmt.Errorf("the command gave no answer within the time limit of %v (an answer must end its line and be flushed)", limit)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// explainSilence says why stdout ended, perhaps in the middle of a line.
func (p *process) explainSilence(ctx context.Context, partial []byte) error {
	select {
	case <-p.family.Ended():
	case <-time.After(grace):
		return errors.New("the command closed its stdout without an answer")
	case <-ctx.Done():
		return ctx.Err()
	}
	exit := p.family.Kill()
	if stopped.MatchString(exit) {
		// If the whole job is being stopped, the fit must not go on record as a crash.
		select {
		case <-time.After(shutdownLag):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	switch {
	case len(partial) > 0:
		return fmt.Errorf("the command ended (%s) in the middle of the line %s", exit, excerpt(partial))
	case exit == "exit status 0" && p.requests > 1:
		return fmt.Errorf("the command ended (%s) without an answer; it must go on until its stdin ends", exit)
	}
	return fmt.Errorf("the command ended (%s) without an answer", exit)
}

// dismiss asks the program to end, and kills what is left of it.
func (p *process) dismiss() {
	p.stdin.Close()
	select {
	case <-p.family.Ended():
	case <-time.After(grace):
	}
	p.kill()
}

// kill ends the program and its descendants, and returns the end of their stderr.
func (p *process) kill() (stderr string) {
	p.family.Kill()
	select {
	case <-p.stderrEnded:
	case <-time.After(grace): // a process out of reach holds the pipe
	}
	closeAll(p.stdin, p.stdout, p.stderr)
	return p.lastWords.String()
}
