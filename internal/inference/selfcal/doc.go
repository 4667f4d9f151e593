// Package selfcal samples the posterior of an interferometer whose stations have a phase that is free on the
// circle, and an uncertain amplitude, in each scan: the form [compiled.Gains].
//
// Such phases give the posterior a mode for every way to wind them, and tie each to the sky along a narrow
// ridge. So each gain is written as its distance from a least-squares solution for the sky in hand, as in
// self-calibration (Pearson and Readhead 1984). The sky then meets, in effect, only closure phases and
// amplitudes, while the likelihood stays the exact Gaussian one, even for samples that are mostly noise.
//
// Modes are sought from a dozen starts or more, by L-BFGS, as a floor on the noise is lowered. Hamiltonian
// chains start from the best distinct modes. Their mass is a share of the Fisher metric, averaged over a
// pilot run. The answer is trusted if two starts found the best mode, it fits the data, and the chains agree.
//
// A gradient costs two products with the prior's root and two with the instrument. A start takes about
// 2,000 of those, and a draw about 50.
package selfcal
