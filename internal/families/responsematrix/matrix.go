package responsematrix

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/models"
)

// A Matrix is the prior of r. Every key is optional.
type Matrix struct {
	// Rows is the number of data. Unless given or implied by a table, it is the number of pixels.
	Rows *int `toml:"rows,omitempty" json:"rows,omitempty"`
	// Mean is r̄, as a list of rows or as one number for all entries. It is 0 unless given.
	Mean [][]float64 `toml:"mean,omitempty" json:"mean,omitempty"`
	// Blur is added to the mean.
	Blur *Blur `toml:"blur,omitempty" json:"blur,omitempty"`
	// SD holds the standard deviations in the same way. It is 1 unless given,
	// and 0 for an entry that is known.
	SD [][]float64 `toml:"sd,omitempty" json:"sd,omitempty"`
	// Entries j rows and i columns apart have the correlation RowCorrelationʲ · ColumnCorrelationⁱ.
	RowCorrelation    float64 `toml:"row_correlation,omitempty" json:"row_correlation,omitempty"`
	ColumnCorrelation float64 `toml:"column_correlation,omitempty" json:"column_correlation,omitempty"`
	// Covariance is R in full, over the entries row by row, instead of SD and the correlations.
	Covariance [][]float64 `toml:"covariance,omitempty" json:"covariance,omitempty"`
}

// A Blur is a Gaussian point-spread function. The rows look at evenly spaced
// places along the pixels, so that in a square matrix it peaks on the diagonal.
type Blur struct {
	Peak float64 `toml:"peak" json:"peak"`
	// Width is its standard deviation in pixels.
	Width float64 `toml:"width" json:"width"`
}

// table returns the first of Mean and SD that is more than one number.
func (m Matrix) table() [][]float64 {
	for _, table := range [][][]float64{m.Mean, m.SD} {
		if table != nil && !single(table) {
			return table
		}
	}
	return nil
}

func (m Matrix) prior(rows, pixels int) (mean *mat.Dense, covariance *mat.SymDense, err error) {
	mean, err = broadcast(m.Mean, 0, rows, pixels)
	if err != nil {
		return nil, nil, models.Under("mean", err)
	}
	if err := m.Blur.addTo(mean); err != nil {
		return nil, nil, models.Under("blur", err)
	}
	covariance, err = m.covariance(mean)
	return mean, covariance, err
}

func (m Matrix) covariance(mean *mat.Dense) (*mat.SymDense, error) {
	rows, pixels := mean.Dims()
	if m.Covariance != nil {
		if m.SD != nil || m.RowCorrelation != 0 || m.ColumnCorrelation != 0 {
			return nil, models.KeyErrorf("covariance", "cannot be given with sd or a correlation; keep one or the other")
		}
		r, err := definite(m.Covariance, rows*pixels)
		return r, models.Under("covariance", err)
	}
	sd, err := broadcast(m.SD, 1, rows, pixels)
	if err == nil {
		fillKnown(sd, mean)
		err = checkScales(sd.RawMatrix().Data...)
	}
	if err != nil {
		return nil, models.Under("sd", err)
	}
	betweenRows, err := decaying(m.RowCorrelation, rows)
	if err != nil {
		return nil, models.Under("row_correlation", err)
	}
	betweenColumns, err := decaying(m.ColumnCorrelation, pixels)
	if err != nil {
		return nil, models.Under("column_correlation", err)
	}
	var product mat.Dense
	product.Kronecker(betweenRows, betweenColumns)
	return scaled(&product, sd.RawMatrix().Data), nil
}

// fillKnown gives the entries whose sd is 0 one too small to matter, so that R keeps
// an inverse. Beside uncertain entries it must leave that inverse some digits.
func fillKnown(sd, mean *mat.Dense) {
	const ofMean, ofSD = 1e-10, 1e-5
	least := max(ofMean*max(mat.Max(mean), -mat.Min(mean)), ofSD*mat.Max(sd))
	sd.Apply(func(_, _ int, v float64) float64 { return cmp.Or(v, least) }, sd)
}

func (b *Blur) addTo(mean *mat.Dense) error {
	if b == nil {
		return nil
	}
	if b.Peak == 0 || !(math.Abs(b.Peak) <= maxScale) {
		return models.KeyErrorf("peak", "must be a number other than 0, at most %g in size, not %g", maxScale, b.Peak)
	}
	if err := checkScales(b.Width); err != nil {
		return models.Under("width", err)
	}
	rows, pixels := mean.Dims()
	mean.Apply(func(j, i int, v float64) float64 {
		centre := (float64(j)+0.5)*float64(pixels)/float64(rows) - 0.5
		x := (float64(i) - centre) / b.Width
		return v + b.Peak*math.Exp(-x*x/2)
	}, mean)
	return nil
}
