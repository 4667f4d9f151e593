package benchfile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// go test ends each name with "-N" for GOMAXPROCS, unless that is 1. The name of a
// sub-benchmark may end so too, as "Copy/size-1024" does, and nothing marks which it
// is. A suffix that stays in the names does no harm, except that runs with different
// GOMAXPROCS then have no name in common.

var numberSuffix = regexp.MustCompile(`-[1-9]\d*$`)

// sharedSuffix returns the suffix such as "-8" that all names have, if any.
func (r *Run) sharedSuffix() string {
	suffix := numberSuffix.FindString(r.Keys[0].Name)
	if slices.ContainsFunc(slices.Concat(r.Keys, r.Undefined), func(k Key) bool { return !strings.HasSuffix(k.Name, suffix) }) {
		return ""
	}
	return suffix
}

// isProcs reports whether the names give reason to take their shared suffix for GOMAXPROCS.
func (r *Run) isProcs(suffix string) bool {
	const tooManyCores = 1024
	number, err := strconv.Atoi(strings.TrimPrefix(suffix, "-"))
	if err != nil {
		return false
	}
	endings, afterValue := map[string]bool{}, false
	for _, k := range r.Keys {
		slash := strings.LastIndex(k.Name, "/")
		if slash < 0 {
			return true // a Go function's name has no hyphen
		}
		ending := strings.TrimSuffix(k.Name[slash:], suffix)
		endings[ending] = true
		afterValue = afterValue || strings.Contains(ending, "=") || strings.TrimRight(ending, "0123456789") != ending
	}
	// As in "n=128-8" and "size-1024-8", or in "json-8" beside "gob-8".
	return number < tooManyCores && (afterValue || len(endings) > 1)
}

// setProcs moves GOMAXPROCS from the names into the machine, so that a benchmark has
// the same name everywhere. With "" it moves it back.
func (r *Run) setProcs(procs string) {
	old := r.Machines[0].Procs
	r.rekey(func(k Key) Key {
		if old != "" {
			k.Name += "-" + old
		}
		if procs != "" {
			k.Name = strings.TrimSuffix(k.Name, "-"+procs)
		}
		return k
	})
	for i := range r.Machines {
		r.Machines[i].Procs = procs
	}
}

// alignProcs sees to it that a name written alike in two runs is read alike.
func alignProcs(runs []*Run) {
	lifted := map[string]bool{}
	for _, run := range runs {
		lifted["-"+run.Machines[0].Procs] = true
	}
	whole := map[string]bool{} // the names of the runs that keep their suffixes
	for _, run := range runs {
		if run.Machines[0].Procs != "" {
			continue
		}
		if suffix := run.sharedSuffix(); lifted[suffix] {
			run.setProcs(suffix[1:])
			continue
		}
		for _, k := range run.Keys {
			whole[k.Name] = true
		}
	}
	for _, run := range runs {
		if procs := run.Machines[0].Procs; procs != "" && slices.ContainsFunc(run.Keys, func(k Key) bool { return whole[k.Name+"-"+procs] }) {
			run.setProcs("")
		}
	}
}
