// Package stats holds statistics of plain numbers, and knows no model. Its packages may
// import numeric, text and system.
package stats
