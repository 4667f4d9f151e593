package healpix

import "math"

// MaxNside is the finest grid that can be fitted. Its harmonics stay within [MaxDegree].
const MaxNside = 512

// Pixels returns their number.
func Pixels(nside int) int { return 12 * nside * nside }

// A ring holds n pixels from first on, in RING order, at a colatitude θ. The first lies at
// longitude 0, or half a step east if the ring is shifted.
type ring struct {
	first, n int
	cos, sin float64
	shifted  bool
}

// ringAt returns ring i, counted from 1 in the north to 4·nside − 1.
func ringAt(nside, i int) ring {
	if i > 2*nside {
		r := ringAt(nside, 4*nside-i)
		r.first, r.cos = Pixels(nside)-r.first-r.n, -r.cos
		return r
	}
	if i < nside {
		drop := float64(i*i) / float64(3*nside*nside)
		return ring{2 * i * (i - 1), 4 * i, 1 - drop, math.Sqrt(drop * (2 - drop)), true}
	}
	z := float64(4*nside-2*i) / float64(3*nside)
	return ring{2*nside*(nside-1) + 4*nside*(i-nside), 4 * nside, z, math.Sqrt(1 - z*z), (i-nside)%2 == 0}
}

// longitude returns that of pixel j of the ring, in degrees.
func (r ring) longitude(j int) float64 {
	if r.shifted {
		return 180 * float64(2*j+1) / float64(r.n)
	}
	return 360 * float64(j) / float64(r.n)
}

// Centres returns the longitude and the latitude of each pixel in RING order, in degrees.
func Centres(nside int) (longitudes, latitudes []float64) {
	longitudes, latitudes = make([]float64, Pixels(nside)), make([]float64, Pixels(nside))
	for i := 1; i < 4*nside; i++ {
		r := ringAt(nside, i)
		latitude := math.Atan2(r.cos, r.sin) * 180 / math.Pi
		for j := range r.n {
			longitudes[r.first+j], latitudes[r.first+j] = r.longitude(j), latitude
		}
	}
	return longitudes, latitudes
}

// PixelAt returns the RING number of the pixel that holds a place, given in degrees.
func PixelAt(nside int, longitude, latitude float64) int {
	z, quarters, side := math.Sin(latitude*math.Pi/180), longitude/90-4*math.Floor(longitude/360), float64(nside)
	// A pixel lies between the edges that rise to the east, and between those that fall.
	if math.Abs(z) <= 2.0/3 {
		rising, falling := int(side*(quarters+0.5-0.75*z)), int(side*(quarters+0.5+0.75*z))
		r := ringAt(nside, 2*nside+rising-falling)
		halfSteps := rising + falling + 1 - nside
		return r.first + (halfSteps+2*r.n)/2%r.n
	}
	within, fromPole := quarters-math.Floor(quarters), side*math.Sqrt(3*(1-math.Abs(z)))
	i := int(within*fromPole) + int((1-within)*fromPole) + 1
	if z < 0 {
		i = 4*nside - i
	}
	r := ringAt(nside, i)
	return r.first + int(quarters*float64(r.n/4))%r.n
}

// RingOfNested returns the RING number of a pixel in NESTED order, for an nside that is a power of 2.
func RingOfNested(nside, nested int) int {
	face, within := nested/(nside*nside), nested%(nside*nside)
	// The bits alternate between steps to the north-east and north-west, from the face's southern corner.
	east, west := 0, 0
	for bit := 0; within>>(2*bit) > 0; bit++ {
		east |= within >> (2 * bit) & 1 << bit
		west |= within >> (2*bit + 1) & 1 << bit
	}
	row := face / 4
	r := ringAt(nside, (row+2)*nside-east-west-1)
	// The middle of the face lies at so many eighths of a turn.
	eighths := 2*(face%4) + 1 - row%2
	halfSteps := eighths*r.n/4 + east - west
	return r.first + (halfSteps+2*r.n)/2%r.n
}
