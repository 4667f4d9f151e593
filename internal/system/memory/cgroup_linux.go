package memory

import (
	"io/fs"
	"math"
	"path"
	"slices"
	"strconv"
	"strings"
)

// cgroupLimit returns the least limit on the control groups of this process and
// their ancestors, given the root of the file system. Slurm limits the job's group
// and runs the process in one below it. See cgroups(7) and proc_pid_mountinfo(5).
func cgroupLimit(root fs.FS) int64 {
	limit := int64(math.MaxInt64)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup")
	mounts, _ := fs.ReadFile(root, "proc/self/mountinfo")
	for line := range strings.Lines(string(groups)) {
		entry := strings.SplitN(strings.TrimSuffix(line, "\n"), ":", 3) // ID, controllers, path
		if len(entry) < 3 {
			continue
		}
		system, file := "cgroup2", "memory.max"
		if hasMemory(entry[1]) {
			system, file = "cgroup", "memory.limit_in_bytes"
		} else if entry[1] != "" {
			continue
		}
		for _, folder := range groupFolders(string(mounts), system, entry[2]) {
			// No limit is "max" in version 2, and a huge number in version 1.
			text, _ := fs.ReadFile(root, path.Join(".", folder, file))
			if bytes, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil {
				limit = min(limit, bytes)
			}
		}
	}
	return limit
}

// groupFolders returns the folders of a group and of its ancestors, in the mounts of
// one type of file system. A container's mount shows only a part of the hierarchy.
func groupFolders(mountinfo, system, group string) (folders []string) {
	for line := range strings.Lines(mountinfo) {
		before, after, _ := strings.Cut(line, " - ")
		mount, source := strings.Fields(before), strings.Fields(after)
		if len(mount) < 5 || len(source) < 3 || source[0] != system || system == "cgroup" && !hasMemory(source[2]) {
			continue
		}
		top, point := unescape.Replace(mount[3]), unescape.Replace(mount[4])
		below, inside := strings.CutPrefix(group+"/", strings.TrimSuffix(top, "/")+"/")
		if !inside || strings.HasPrefix(below, "../") {
			continue
		}
		for below = path.Clean(below); below != "." && below != "/"; below = path.Dir(below) {
			folders = append(folders, path.Join(point, below))
		}
		folders = append(folders, point)
	}
	return folders
}

var unescape = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

func hasMemory(list string) bool { return slices.Contains(strings.Split(list, ","), "memory") }
