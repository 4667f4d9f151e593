//go:build !linux

package slurm

// isNFS cannot tell here. Slurm's commands run on Linux.
func isNFS(string) bool { return false }
