package posterior

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"
	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/gonum/stat/samplemv"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/models"
)

const (
	// cloudPoints quasi-random points give a CDF to about 0.005.
	cloudPoints = 512
	// A large field gets fewer, so that all of them hold about cloudBudget
	// numbers, but never under fewestPoints.
	cloudBudget  = 1 << 25
	fewestPoints = 64
)

// A cloud holds the responses at a fixed set of quasi-random points of a mixture.
type cloud struct {
	model   *pixelwise.Model
	mixture Mixture
	probe   *probe
	// normals has one row for each point.
	normals *mat.Dense
	// values[r·pixels + i] holds response r of pixel i at every point.
	values [][]float64
	fresh  bool
}

func (c *cloud) at(r, i int) []float64 {
	if !c.fresh {
		c.fill()
	}
	return c.values[r*c.model.Pixels()+i]
}

func (c *cloud) prepare() {
	c.probe = newProbe(c.model)
	size := len(c.probe.responses) * c.model.Pixels()
	points := min(cloudPoints, max(fewestPoints, cloudBudget/size))
	c.values = pixelwise.Planes(size, points)
	dimensions := len(c.mixture.Component(0).Local)/len(c.model.Fields) - 1 + len(c.model.Fields)
	c.normals = mat.NewDense(points, dimensions, nil)
	samplemv.Halton{Kind: samplemv.Owen, Q: distmv.NewUnitUniform(dimensions, nil), Src: rand.NewPCG(1, 1)}.Sample(c.normals)
	c.normals.Apply(func(_, _ int, u float64) float64 { return distuv.UnitNormal.Quantile(u) }, c.normals)
}

// fill deals the points out to the components in proportion to their weights.
func (c *cloud) fill() {
	if c.probe == nil {
		c.prepare()
	}
	weights, n := c.mixture.Weights(), c.model.Pixels()
	points, _ := c.normals.Dims()
	point, share := 0, 0.0
	for k, w := range weights {
		share += w
		end := min(points, int(share*float64(points)+0.5))
		if k == len(weights)-1 {
			end = points
		}
		if end == point {
			continue
		}
		for at := c.mixture.Component(k); point < end; point++ {
			for r, plane := range c.probe.respond(at, c.normals.RawRowView(point)) {
				for i, y := range plane {
					c.values[r*n+i][point] = y
				}
			}
		}
	}
	c.fresh = true
}

// A sampled marginal has exact moments, and the CDF of a cloud.
type sampled struct {
	Marginal
	cloud *cloud
	r, i  int
}

func (s sampled) CDF(y float64) float64 {
	values, below := s.cloud.at(s.r, s.i), 0.5
	for _, v := range values {
		if v <= y {
			below++
		}
	}
	return below / float64(len(values)+1)
}

func (s sampled) Quantile(p float64) float64 {
	return models.Empirical{Draws: s.cloud.at(s.r, s.i)}.Quantile(p)
}
