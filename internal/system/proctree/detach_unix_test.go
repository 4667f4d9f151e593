//go:build unix

package proctree

import (
	"os/exec"
	"syscall"
)

// detach has a command leave its process group, as a daemon does.
func detach(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true} }
