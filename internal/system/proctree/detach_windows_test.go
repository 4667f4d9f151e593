package proctree

import "os/exec"

// No process can leave a job object.
func detach(*exec.Cmd) {}
