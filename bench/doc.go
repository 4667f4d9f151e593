// Package bench holds the benchmarks of the Newton core and of whole fits. Beside
// its time each reports exact counts of its work, which hold on any machine.
// The command iftcheck bench judges two runs (internal/app/speed/benchgate) and plots many
// (internal/app/speed/benchhistory).
package bench
