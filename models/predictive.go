package models

// A Predictive model knows the whole distribution of each datum. That serves to judge
// a fit where a variance does not, as for few counts or heavy tails.
type Predictive interface {
	// DataCDF gives the probabilities of a datum below each of these, and of one that does
	// not exceed it. They differ for counts, and are NaN for a missing datum. It takes the
	// responses in the vector of values as they are.
	DataCDF(below, upTo, values, data []float64)
}
