//go:build unix && !linux

package proctree

import (
	"os"
	"syscall"
)

// These systems give the guard no hold on a process that leaves the program's group.

func ownExecutable() (string, error) { return os.Executable() }

func adopt(*syscall.SysProcAttr) {}

func killOrphans() {}
