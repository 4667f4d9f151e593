// Package system holds what depends on the machine: files, memory and processes. Its
// packages may import stats, numeric and text.
package system
