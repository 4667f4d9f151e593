// Package forward says how data arise: priors, likelihoods and instruments. Its packages
// may import symbolic, stats, numeric, text and system.
package forward
