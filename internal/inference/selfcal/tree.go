package selfcal

import (
	"cmp"
	"slices"
)

// A branch of a spanning tree gives the phase of a child from that of its parent.
type branch struct {
	sample, parent, child int
	// sign is 1 if the child is the sample's first station, and −1 if it is the second.
	sign float64
}

// spanningTrees joins the stations of each scan by their strongest samples, and by none whose ratio of signal
// to noise is under the least. A branch comes after that of its parent. Each other sample closes a loop.
func spanningTrees(samples []sample, least float64) (branches []branch) {
	touching, order := map[int][]int{}, []int{}
	for k, s := range samples {
		if s.strength() >= least && s.First != s.Second {
			touching[s.First], touching[s.Second] = append(touching[s.First], k), append(touching[s.Second], k)
			order = append(order, k)
		}
	}
	reached := map[int]bool{}
	isInner := func(k int) bool { return reached[samples[k].First] && reached[samples[k].Second] }
	for _, k := range order {
		root := samples[k].First
		if reached[root] {
			continue
		}
		reached[root] = true
		for open := slices.Clone(touching[root]); len(open) > 0; open = slices.DeleteFunc(open, isInner) {
			best := slices.MaxFunc(open, func(a, b int) int { return cmp.Compare(samples[a].strength(), samples[b].strength()) })
			b := branch{best, samples[best].Second, samples[best].First, 1}
			if reached[b.child] {
				b = branch{best, b.child, b.parent, -1}
			}
			reached[b.child], branches, open = true, append(branches, b), append(open, touching[b.child]...)
		}
	}
	return branches
}
