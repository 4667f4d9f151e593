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
// mean lies at −Ds from the mode.
//
// The mode comes from Fisher scoring, by conjugate gradients, and draws from N(0, D) from
// solves with perturbed right-hand sides (Papandreou and Yuille, 2010). A fit costs hundreds
// to thousands of products with M, and its memory is linear in the unknowns.
package matrixfree
