package fitreport

import (
	"archive/zip"
	"io"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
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
// A sampler's draws are evenly spaced along its chains, one after another, so equal
// shares of them are its chains. Any other draws count as one chain.
func writeAllDraws(w io.Writer, o *fit.Outcome) error {
	archive := zip.NewWriter(w)
	for _, e := range o.Estimates {
		chains, draws := 1, len(e.Draws)/e.Size
		if c := o.Result.Chains; c != nil && c.Chains > 0 && draws%c.Chains == 0 {
			chains = c.Chains
		}
		member, err := archive.CreateHeader(&zip.FileHeader{Name: e.Name + ".npy", Method: zip.Store}) // random numbers do not compress
		if err != nil {
			return err
		}
		if err := arrayfile.WriteNPY(member, e.Draws, append([]int{chains, draws / chains}, series{e}.shape()...)...); err != nil {
			return err
		}
	}
	return archive.Close()
}
