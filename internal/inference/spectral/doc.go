// Package spectral fits a field together with its free spectrum, and perhaps the noise level, without a
// matrix. docs/fields.md gives the method.
//
// With z the whitened mode of the field and D its covariance, the slope of −ln P(data) by ln P in a band of
// modes is ½(T − Z), where Z = Σ z² and T = Σ (1 − D) run over the band. A round finds Z from one fit, and T
// from two solves with random probes. Those also give the band's ratio of signal to noise, and so a Whittle
// likelihood with the same slope and the same information. Its mode is where the next round fits. The last
// rounds are averaged, and the settings are drawn from that likelihood and their prior.
//
// Unless the model is linear, Z − T is biased. So each round also fits data that are simulated with its own
// spectrum, where the exact slope has a mean of zero, and Z is corrected by what those show (Millea and
// Seljak, 2022).
//
// The field is then fitted once by package matrixfree, at the posterior mean of the power. Its marginals allow for how
// the mean and the variance change with the settings. All that costs 30 to 200 solves, and a joint draw one more.
package spectral
