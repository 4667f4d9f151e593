// Package data reads files and lays their contents on grids. Its packages may import
// harness and all that harness may.
package data
