// Package proctree runs a program so that neither it nor any process that it
// starts outlives it or its caller, even a caller that is killed.
package proctree

import "os"

// A Program says what to run. No shell reads it.
type Program struct {
	// Path is the absolute path of the executable, and Args its arguments
	// without its own name.
	Path string
	Args []string
	// Dir is the folder that it runs in.
	Dir                   string
	Stdin, Stdout, Stderr *os.File
}

// A Family is a running program with all its descendants. It does not get the
// Ctrl-C of the caller's terminal.
type Family struct {
	kill  func()
	ended chan struct{}
	exit  string
}

// Start starts a program. The caller may close its three files at once.
func Start(p Program) (*Family, error) {
	kill, wait, err := launch(p)
	if err != nil {
		return nil, err
	}
	f := &Family{kill: kill, ended: make(chan struct{})}
	go func() {
		f.exit = wait()
		close(f.ended)
	}()
	return f, nil
}

// Ended is closed once the program has ended and its descendants are killed.
func (f *Family) Ended() <-chan struct{} { return f.ended }

// Kill ends whatever is left of the family, and says how the program ended, as
// in "exit status 3". It may be called more than once.
func (f *Family) Kill() (exit string) {
	f.kill()
	<-f.ended
	return f.exit
}
