// Package tiles finds the posterior variance of every pixel of a stationary Gaussian field a on an
// even grid, given data on t = R(E∘a) with weights W. R is a blur or nothing. E and W may be any
// maps, so that masks, exposures, backgrounds and open edges are all one case.
//
// A pixel's variance depends mostly on the data nearby. So the grid is cut into tiles, and each is
// solved exactly with the data in a window around it. Those see the field as cubic B-splines on
// nodes a few pixels apart, or as its pixels if there is no blur. With M the information on the
// nodes, K their prior covariance and k that with a pixel,
//
//	γ = A₀ − kᵀ(K + M⁻¹)⁻¹k.
//
// Data beyond the window are pooled in boxes that grow with the distance, each as one more
// observation. They matter in holes, and where the data are weak. The log-determinant is the sum
// over the tiles of what each adds to those before it (Vecchia, 1988).
//
// The spacing of the nodes and the size of the window are the cheapest that reproduce the closed
// form for uniform weights. Tiles in which E is sharp get closer nodes. The cost is 10⁵ to 10⁷
// operations a pixel, with no solve and no random number, and the memory a few numbers a pixel.
package tiles
