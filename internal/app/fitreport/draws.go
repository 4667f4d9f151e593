package fitreport

import (
	"archive/zip"
	"io"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/models"
)

// writeDraws gives the array an axis of draws, and then those of the quantity.
func (s series) writeDraws(w io.Writer) error {
	return arrayfile.WriteNPY(w, s.Draws, append([]int{len(s.Draws) / s.Size}, s.shape()...)...)
}

// shape is that of one draw.
func (s series) shape() []int {
	switch {
	case s.Places != nil && s.Places.Shape != nil:
		return s.Places.Shape
	case s.Scalar:
		return nil
	}
	return []int{s.Size}
}

// writeAllDraws writes an NPZ file with an array (chain, draw, …) for each quantity.
func writeAllDraws(w io.Writer, o *fit.Outcome) error {
	archive := zip.NewWriter(w)
	for _, e := range o.Estimates {
		member, err := archive.CreateHeader(&zip.FileHeader{Name: e.Name + ".npy", Method: zip.Store}) // random numbers do not compress
		if err != nil {
			return err
		}
		values, shape := series{e}.drawsByChain(o.Result.Chains)
		if err := arrayfile.WriteNPY(member, values, shape...); err != nil {
			return err
		}
	}
	return archive.Close()
}

// drawsByChain sorts the draws into chains of equal length. A sampler's draws are evenly
// spaced along its chains, one after another, and are at most as many as their ESS.
// Independent draws are one chain, and so is a number that was asked for and does not divide.
func (s series) drawsByChain(health *models.ChainHealth) (values []float64, shape []int) {
	n := len(s.Draws) / s.Size
	if health == nil || health.Chains < 2 || n < health.Chains || n%health.Chains != 0 && n != int(health.BulkESS) {
		return s.Draws, append([]int{1, n}, s.shape()...)
	}
	chains, length := health.Chains, n/health.Chains
	for c := range chains {
		start := (c*n + chains - 1) / chains
		values = append(values, s.Draws[start*s.Size:][:length*s.Size]...)
	}
	return values, append([]int{chains, length}, s.shape()...)
}
