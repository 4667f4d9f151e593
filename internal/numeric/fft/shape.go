package fft

// Padded returns a shape that is quick to transform, with at least so many more
// entries along each axis. An axis that needs none keeps its length.
func (s Shape) Padded(extra [3]int) Shape {
	for i, n := range s {
		if extra[i] == 0 {
			continue
		}
		s[i] = GoodLength(n + extra[i])
		// Lines are moved eight at a time.
		if whole := lanes * GoodLength((n+extra[i]+lanes-1)/lanes); whole*4 <= s[i]*5 {
			s[i] = whole
		}
	}
	return s
}

// Embed sets dst, of shape s, to zero but for its first corner, which becomes src.
func (s Shape) Embed(dst, src []float64, corner Shape) {
	for row := range s[0] * s[1] {
		to := dst[row*s[2]:][:s[2]]
		if z, y := row/s[1], row%s[1]; z < corner[0] && y < corner[1] {
			to = to[copy(to, src[(z*corner[1]+y)*corner[2]:][:corner[2]]):]
		}
		clear(to)
	}
}

// Crop sets dst to the first corner of src, which has shape s.
func (s Shape) Crop(dst, src []float64, corner Shape) {
	for row := range corner[0] * corner[1] {
		copy(dst[row*corner[2]:][:corner[2]], src[(row/corner[1]*s[1]+row%corner[1])*s[2]:])
	}
}

// Even returns an array that is periodic and even along each axis. It asks for
// indices up to half of each side only.
func (s Shape) Even(at func(z, y, x int) float64) []float64 {
	values := make([]float64, s.Size())
	for z := range s[0] {
		for y := range s[1] {
			row := values[(z*s[1]+y)*s[2]:][:s[2]]
			if mirror := min(z, s[0]-z)*s[1] + min(y, s[1]-y); mirror != z*s[1]+y {
				copy(row, values[mirror*s[2]:])
				continue
			}
			for x := range s[2]/2 + 1 {
				row[x] = at(z, y, x)
				row[(s[2]-x)%s[2]] = row[x]
			}
		}
	}
	return values
}
