package instrument

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// A Profile is the image of a point of unit flux on a map, wherever between the pixels it lies.
type Profile struct {
	// at gives the light, up to a constant, of a pixel that lies u columns and v rows from the point, and its slopes.
	at func(u, v float64) (light, byU, byV float64)
	// No light goes further than so many columns and rows from the pixel nearest to the point.
	reachX, reachY int
	// total is the light in all pixels together.
	total float64
}

// A Stamp is the light of one point, on a window of the pixels that may pass the edges of the map.
type Stamp struct {
	Left, Top, Columns int
	// Light runs row by row. ByX and ByY are its derivatives by the point's position.
	Light, ByX, ByY []float64
}

// Stamp overwrites dst with the image of a point at column x and row y.
func (p *Profile) Stamp(dst *Stamp, x, y float64) {
	dst.Left, dst.Top, dst.Columns = int(math.Round(x))-p.reachX, int(math.Round(y))-p.reachY, 2*p.reachX+1
	if size := dst.Columns * (2*p.reachY + 1); len(dst.Light) != size {
		dst.Light, dst.ByX, dst.ByY = make([]float64, size), make([]float64, size), make([]float64, size)
	}
	for i := range dst.Light {
		light, byU, byV := p.at(float64(dst.Left+i%dst.Columns)-x, float64(dst.Top+i/dst.Columns)-y)
		dst.Light[i], dst.ByX[i], dst.ByY[i] = light, -byU, -byV
	}
	if p.total == 0 {
		return
	}
	// A point has the same flux wherever it lies.
	sum := dense.Sum(dst.Light)
	for _, slope := range [][]float64{dst.ByX, dst.ByY} {
		dense.Axpy(slope, -dense.Sum(slope)/sum, dst.Light)
		dense.Scale(slope, p.total/sum, slope)
	}
	dense.Scale(dst.Light, p.total/sum, dst.Light)
}

// Width returns, in pixels, the error of a point's position times its signal-to-noise ratio.
// For a Gaussian that is √2 standard deviations.
func (p *Profile) Width() float64 {
	const offCentre = 0.25 // an undersampled profile has no slope at a pixel's centre
	var s Stamp
	p.Stamp(&s, offCentre, offCentre)
	return dense.Norm(s.Light) / math.Sqrt(dense.Norm(s.ByX)*dense.Norm(s.ByY))
}

// Bilinear shares a point among the four pixels around it.
func Bilinear() *Profile {
	tent := func(u float64) (value, slope float64) {
		if u <= -1 || u > 1 {
			return 0, 0
		} else if u <= 0 {
			return 1 + u, 1
		}
		return 1 - u, -1
	}
	return &Profile{reachX: 1, reachY: 1, at: func(u, v float64) (light, byU, byV float64) {
		across, acrossSlope := tent(u)
		down, downSlope := tent(v)
		return across * down, acrossSlope * down, across * downSlope
	}}
}

// Profile returns that of a convolution on a map. At a pixel's centre it is the kernel.
func (s Spec) Profile(at Setting) (*Profile, error) {
	l, k, err := s.kernelOn(at)
	if err != nil {
		return nil, err
	}
	if s.Gaussian == nil {
		return splineProfile(k), nil
	}
	const narrowest, widest = 0.1, 100
	sdX, sdY := *s.Gaussian/l.DX, *s.Gaussian/l.DY
	if min(sdX, sdY) < narrowest || max(sdX, sdY) > widest {
		return nil, models.KeyErrorf("gaussian", "is %g by %g pixels, and for point sources must be from %g to %d; it is in the units of the positions", sdX, sdY, narrowest, widest)
	}
	const reach = 6.5 // in sds, where a step of the window loses a billionth of the peak
	return &Profile{
		reachX: int(reach*sdX) + 1, reachY: int(reach*sdY) + 1, total: 1,
		at: func(u, v float64) (light, byU, byV float64) {
			u, v = u/sdX, v/sdY
			light = math.Exp(-(u*u + v*v) / 2)
			return light, -u / sdX * light, -v / sdY * light
		},
	}, nil
}

// splineProfile interpolates a kernel by a cubic spline. If no entry is negative, it interpolates
// the square root: that is smoother than the kernel, and its square can make no rate negative.
func splineProfile(k kernel) *Profile {
	// Zeros pad the kernel, over which the spline's coefficients fade, and each of those reaches 2 pixels.
	const pad, support = 3, 2
	centreX, centreY := k.reach[2]+pad, k.reach[1]+pad
	columns, rows := 2*centreX+1, 2*centreY+1
	c := make([]float64, rows*columns)
	k.each(func(offset [3]int, value float64) { c[(centreY+offset[1])*columns+centreX+offset[2]] = value })
	p, rooted := &Profile{reachX: centreX + support, reachY: centreY + support}, slices.Min(c) >= 0
	if rooted {
		p.total = dense.Sum(c)
		for i, value := range c {
			c[i] = math.Sqrt(value)
		}
	}
	for row := range rows {
		toCoefficients(c[row*columns:], columns, 1)
	}
	for column := range columns {
		toCoefficients(c[column:], rows, columns)
	}
	p.at = func(u, v float64) (light, byU, byV float64) {
		left, across, acrossSlope := bSplines(u + float64(centreX))
		top, down, downSlope := bSplines(v + float64(centreY))
		for i := max(0, -top); i < min(len(down), rows-top); i++ {
			for j := max(0, -left); j < min(len(across), columns-left); j++ {
				coefficient := c[(top+i)*columns+left+j]
				light += coefficient * down[i] * across[j]
				byU += coefficient * down[i] * acrossSlope[j]
				byV += coefficient * downSlope[i] * across[j]
			}
		}
		if rooted {
			return light * light, 2 * light * byU, 2 * light * byV
		}
		return light, byU, byV
	}
	return p
}

// toCoefficients turns n values, a stride apart, into the coefficients of the cubic B-splines
// that pass through them. It solves c[i−1] + 4c[i] + c[i+1] = 6·value[i].
func toCoefficients(c []float64, n, stride int) {
	inverse, pivot, carried := make([]float64, n), 0.0, 0.0
	for i := range n {
		pivot = 1 / (4 - pivot)
		carried = (6*c[i*stride] - carried) * pivot
		inverse[i], c[i*stride] = pivot, carried
	}
	for i := n - 2; i >= 0; i-- {
		c[i*stride] -= inverse[i] * c[(i+1)*stride]
	}
}

// bSplines returns the four cubic B-splines that are not 0 at x, from that on the knot first.
func bSplines(x float64) (first int, values, slopes [4]float64) {
	floor := math.Floor(x)
	t, s := x-floor, 1-(x-floor)
	values = [4]float64{s * s * s / 6, 2.0/3 - t*t*(1-t/2), 2.0/3 - s*s*(1-s/2), t * t * t / 6}
	slopes = [4]float64{-s * s / 2, t * (1.5*t - 2), s * (2 - 1.5*s), t * t / 2}
	return int(floor) - 1, values, slopes
}
