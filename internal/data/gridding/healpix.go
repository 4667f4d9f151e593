package gridding

import (
	"github.com/iftcheck/iftcheck/internal/data/table"
	"github.com/iftcheck/iftcheck/internal/numeric/healpix"
)

// IsHealpix reports places that are all the pixels of a HEALPix grid. They count as scattered too,
// and a part of them is no more than that.
func (p *Places) IsHealpix() bool {
	return p.Sky.Nside > 0 && len(p.X.Values) == healpix.Pixels(p.Sky.Nside)
}

// PlaceOnSky makes the places the pixels of a HEALPix grid, in RING order.
func (p *Places) PlaceOnSky(sky table.Sky) {
	*p = Places{Sky: sky, Spherical: true}
	p.X.Name, p.Y.Name = sky.AxisNames()
	p.X.Values, p.Y.Values = healpix.Centres(sky.Nside)
}
