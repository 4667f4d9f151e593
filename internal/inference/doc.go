// Package inference holds the solvers and samplers that the estimators are made of. Its
// packages may import forward and all that forward may.
package inference
