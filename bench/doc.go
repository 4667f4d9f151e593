// Package bench holds the benchmarks of the Newton core and of whole fits. Beside
// its time each reports exact counts of its work, which hold on any machine.
// Package gate judges two runs, and package history plots many.
package bench
