package slurm

import "golang.org/x/sys/unix"

func isNFS(path string) bool {
	var info unix.Statfs_t
	return unix.Statfs(path, &info) == nil && info.Type == unix.NFS_SUPER_MAGIC
}
