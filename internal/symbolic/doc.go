// Package symbolic holds formulas: their syntax, their algebra, their Gaussian
// expectations and their derivatives. Its packages may import
// stats, numeric, text and system.
package symbolic
