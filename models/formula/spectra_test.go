package formula_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/modeltest"
)

func TestAFreeSpectrumAgreesWithItself(t *testing.T) {
	modeltest.Model(t, build(t, decode(t, "response = 'a + b[k]'; labels.k = ['p', 'q', 'p', 'q', 'p', 'q']"+
		"; fields.a = { shape = [2, 3], boundary = 'open', sd = 's', spectrum = { kind = 'free', knots = 4, slope = 'm', flexibility = 'f' } }"+
		"; scalars = { b = { sd = 1, by = 'k' }, m = { mean = -2, sd = 1 }, s = { kind = 'log-normal', sd = 0.2 }, f = { kind = 'half-normal', sd = 0.5 } }"),
		models.Design{Noise: 1}))
}

// On a periodic line of 16 pixels, four knots lie at k = 1, 2, 4 and 8.
func TestAFreeSpectrumIsThePowerOfItsDraws(t *testing.T) {
	const pixels, draws = 16, 4000
	model := build(t, decode(t, "response = 'a'; fields.a = { pixels = 16, sd = 2, spectrum = { kind = 'free', knots = 4, slope = -2, flexibility = 0.8 } }"), models.Design{Noise: 1})
	_, field, _ := model.Layout().Find("a")
	_, spectrum, _ := model.Layout().Find("a_spectrum")
	rng, ratios := rand.New(rand.NewPCG(1, 2)), map[int]float64{}
	var firstSlopes, bends []float64
	for range draws {
		truth := model.Draw(rng).Truth
		lnP := truth[spectrum:]
		between := lnP[1] + math.Log2(1.5)*(lnP[2]-lnP[1])
		for k, want := range map[int]float64{0: lnP[0], 1: lnP[0], 2: lnP[1], 3: between, 4: lnP[2], 8: lnP[3]} {
			var mode complex128
			for x, a := range truth[field:][:pixels] {
				mode += cmplx.Rect(a, 2*math.Pi*float64(k*x)/pixels)
			}
			ratios[k] += real(mode*cmplx.Conj(mode)) / pixels / math.Exp(want) / draws
		}
		firstSlopes = append(firstSlopes, (lnP[1]-lnP[0])/math.Ln2)
		bends = append(bends, (lnP[3]-2*lnP[2]+lnP[1])/math.Ln2)
	}
	for k, ratio := range ratios {
		if math.Abs(ratio-1) > 0.08 {
			t.Errorf("the draws have %.3f times the reported power at k = %d", ratio, k)
		}
	}
	if mean, sd := stat.MeanStdDev(firstSlopes, nil); math.Abs(mean+2) > 0.03 || math.Abs(sd-0.5) > 0.02 {
		t.Errorf("the first slope is %.3f ± %.3f, want -2 ± 0.5", mean, sd)
	}
	if sd, want := stat.StdDev(bends, nil), 0.8*math.Sqrt(math.Ln2); math.Abs(sd/want-1) > 0.04 {
		t.Errorf("the slope walks by %.3f a knot, want %.3f", sd, want)
	}
}

func TestFaultsOfAFreeSpectrum(t *testing.T) {
	for field, want := range map[string]string{
		"{ spectrum = { kind = 'wild' } }":                                `fields.a.spectrum.kind: must be "free"`,
		"{ spectrum = { kind = 'free', knee = 3 } }":                      "no knee",
		"{ spectrum = { kind = 'free', knots = 1 } }":                     "knots: must be from 2 to 32, not 1",
		"{ spectrum = { kind = 'free', knots = 1000000000 } }":            "knots: must be from 2 to 32",
		"{ spectrum = { kind = 'free', flexibility = -1 } }":              "flexibility: must be a number from 0 to 5",
		"{ spectrum = { kind = 'free', slope = -30 } }":                   "slope: must be a number from -20 to 20",
		"{ spectrum = { kind = 'free', slope = 'm' } }":                   `unknown scalar "m"`,
		"{ spectrum = { knots = 4 } }":                                    `need kind = "free"`,
		"{ pixels = 3, spectrum = { kind = 'free' } }":                    "use more pixels",
		"{ positions = [0, 1, 5], spectrum = { kind = 'free' } }":         "evenly spaced",
		"{ spectrum = { kind = 'free' } }; derived.a_spectrum = 'sum(a)'": "that name is taken",
	} {
		_, err := decode(t, "response = 'a'; fields.a = "+field).Build(models.Design{Noise: 1})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", field, err, want)
		}
	}
}
