package units

import "testing"

func TestFactor(t *testing.T) {
	for _, c := range []struct {
		from, to    string
		power, want float64
		err         error
	}{
		{"mmag", "mag", 1, 1e-3, nil},
		{"mmag", "mag(AB)", 1, 1e-3, nil},
		{"uJy/beam", "Jy beam-1", 1, 1e-6, nil},
		{"m/s", "km.s-1", 1, 1e-3, nil},
		{"mas", "arcsec", 1, 1e-3, nil},
		{"min", "h", 1, 0.016666666666667, nil},
		{"10**-17 erg/s/cm^2/Angstrom", "erg / (Angstrom s cm2)", 1, 1e-17, nil},
		{"10-3Jy", "mJy", 1, 1, nil},
		{"mJy2", "Jy", 2, 1e-6, nil},
		{"1 / mJy2", "Jy", -2, 1e6, nil},
		{"(10^-3 Jy)^-2", "mJy", -2, 1, nil},
		{"mK", "°C", 1, 1e-3, nil},
		{"e-/s", "e-/s", 1, 1, nil},
		{"ppm", "%", 1, 1e-4, nil},
		{"%", "Jy", 1, 0, ErrUnlike},
		{"mag", "Jy", 1, 0, ErrUnlike},
		{"1 sigma", "Jy", 1, 0, ErrUnknown},
	} {
		if got, err := Factor(c.from, c.to, c.power); got != c.want || err != c.err {
			t.Errorf("%s in %s: got %v, %v", c.from, c.to, got, err)
		}
	}
}
