package grid

// An Embedded domain has its pixels at points of a flat space, in which the lags are straight lines.
type Embedded interface {
	// Points returns them. The first coordinate is along the z of a [Lag], the second along its y,
	// and the others along its x.
	Points() [][4]float64
}

// Points implements [Embedded].
func (s Scattered) Points() [][4]float64 {
	points := make([][4]float64, s.Size())
	for axis, values := range [][]float64{s.Z, s.Y, s.X} {
		for i, v := range values {
			points[i][axis] = v - values[0]
		}
	}
	return points
}

// Points implements [Embedded].
func (s Sphere) Points() [][4]float64 {
	points := s.places.Points()
	for i, p := range s.points {
		points[i] = [4]float64{points[i][0], p[2], p[0], p[1]}
	}
	return points
}
