// Package matrixfree fits models that are known through products with their Fisher
// metric, such as a large field seen through an instrument. docs/imaging.md gives the
// method. The symbols are:
//
//	z   the unknowns, standard normal under the prior
//	H   ½|z|² + misfit
//	M   I + BᵀB, the metric of H, and D = M⁻¹ the covariance
//	γ   the variance of each pixel under D
//	s   ½ ∇ tr(D ∇²H), by which the gradient of ⟨H⟩ exceeds that of H
//
// The Gibbs free energy is stationary where ∇H + s = 0, to first order in D. So its
// mean lies at −Ds from the mode. Where one field reaches the data through a function and an
// operator, that step is repeated until it hardly changes M.
//
// The mode comes from Fisher scoring, by conjugate gradients. For a field behind a blur or
// seen directly, γ comes from package tiles or a stationary rule, and a fit costs tens to hundreds of
// products with M. Other large models need thousands, for draws from N(0, D) by solves with
// perturbed right-hand sides (Papandreou and Yuille, 2010). Memory is linear in the unknowns.
package matrixfree
