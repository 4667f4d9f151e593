package grid

import (
	"fmt"

	"github.com/iftcheck/iftcheck/internal/numeric/healpix"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// A Healpix is the whole sphere in 12·Nside² pixels of equal area, in RING order.
type Healpix struct {
	Sphere
	Nside int
}

func newHealpix(p placement) (Domain, error) {
	nside := *p.nside
	switch {
	case nside < 1 || nside > healpix.MaxNside:
		return nil, models.KeyErrorf("nside", "must lie between 1 and %d, not %d", healpix.MaxNside, nside)
	case p.on == field.Plane:
		return nil, models.KeyErrorf("nside", "needs domain = %q", field.Sphere)
	}
	var places Scattered
	places.X, places.Y = healpix.Centres(nside)
	return Healpix{onSphere(places), nside}, nil
}

// Distinct implements [Domain].
func (h Healpix) Distinct() (Domain, []int32) { return h, nil }

// Cosine returns that of the angle between two pixels.
func (h Healpix) Cosine(i, j int) float64 {
	chord := h.Lag(i, j).Length() / radius
	return 1 - chord*chord/2
}

func (h Healpix) String() string {
	return fmt.Sprintf("a HEALPix grid of %d pixels (nside %d)", h.Size(), h.Nside)
}
