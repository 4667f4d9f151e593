// Package parallel spreads a loop over the cores. Its callers write each result in
// one iteration only, so the numbers do not depend on how many cores there are.
package parallel

import (
	"runtime"
	"sync"
)

// leastWork is the work, in simple operations on one number, for which waking another
// core pays: some tens of microseconds.
const leastWork = 1 << 18

// For calls body on ranges that together cover 0 ≤ i < n once. Each i costs about
// that many operations. A small loop runs in the caller's goroutine, and a panic in
// any part reaches the caller.
func For(n, cost int, body func(from, to int)) {
	parts := min(n, n*cost/leastWork)
	if parts > 1 {
		parts = min(parts, runtime.GOMAXPROCS(0))
	}
	if parts <= 1 {
		body(0, n)
		return
	}
	Each(parts, func(k int) { body(k*n/parts, (k+1)*n/parts) })
}

// Each calls body for 0 ≤ k < parts, all at once, and waits for them.
func Each(parts int, body func(k int)) {
	var wait sync.WaitGroup
	panics := make([]any, parts)
	run := func(k int) {
		defer func() { panics[k] = recover() }()
		body(k)
	}
	for k := 1; k < parts; k++ {
		wait.Go(func() { run(k) })
	}
	run(0)
	wait.Wait()
	for _, cause := range panics {
		if cause != nil {
			panic(cause)
		}
	}
}
