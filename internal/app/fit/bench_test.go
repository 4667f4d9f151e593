package fit

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
)

func telescope(k int) (gain, offset float64) {
	return 5 + 0.4*math.Sin(float64(k)), 0.3 * math.Cos(float64(2*k))
}

// sixTelescopes returns a light curve of 87 points, each telescope with its own gain
// and offset. It has a column of labels, and one of zeros and ones for each.
func sixTelescopes() string {
	rng := rand.New(rand.NewPCG(2, 1))
	text, time, a := "t,d,sigma,tel,k0,k1,k2,k3,k4,k5\n", 0.0, 0.0
	for range 87 {
		step, k := 4.6*rng.ExpFloat64(), rng.IntN(6)
		kept := math.Exp(-step / 80)
		time, a = time+step, kept*a+0.2*math.Sqrt(1-kept*kept)*rng.NormFloat64()
		gain, offset := telescope(k)
		d := gain*math.Exp(a) + offset + 0.08*rng.NormFloat64()
		text += fmt.Sprintf("%.2f,%.3f,0.08,%c%s,1%s\n", time, d, 'A'+k, strings.Repeat(",0", k), strings.Repeat(",0", 5-k))
	}
	return text
}

// BenchmarkLearning learns a prior beside 12 scalars, written in each of three ways.
func BenchmarkLearning(b *testing.B) {
	const study = `fit.learn = ["amplitude", "length"]
[model]
kind = "formula"
fields.a = { sd = 0.3, boundary = "open", kernel = { kind = "matern", nu = 0.5, length = 50 } }
`
	columns := `response = "(g0*k0 + g1*k1 + g2*k2 + g3*k3 + g4*k4 + g5*k5)*exp(a) + o0*k0 + o1*k1 + o2*k2 + o3*k3 + o4*k4 + o5*k5"`
	for k := range 6 {
		columns += fmt.Sprintf("\nscalars.g%d = { mean = 5, sd = 1 }\nscalars.o%[1]d = { mean = 0, sd = 0.5 }", k)
	}
	for _, c := range []struct{ name, model string }{
		{"columns", columns},
		{"groups", `response = "g[tel]*exp(a) + o[tel]"
scalars = { g = { mean = 5, sd = 1, by = "tel" }, o = { mean = 0, sd = 0.5, by = "tel" } }`},
		{"by", ""},
	} {
		b.Run(c.name, func(b *testing.B) {
			dir := b.TempDir()
			r := Request{Path: filepath.Join(dir, "six.csv"), Study: filepath.Join(dir, "six.toml")}
			os.WriteFile(r.Path, []byte(sixTelescopes()), 0o666)
			if os.WriteFile(r.Study, []byte(study+c.model), 0o666); c.model == "" {
				r.Study, r.By = "", "tel"
			}
			for b.Loop() {
				o, err := Run(b.Context(), r)
				if err != nil || len(o.Learnt) == 0 {
					b.Fatalf("nothing was learnt: %v", err)
				}
				b.ReportMetric(float64(o.Result.Counts.Factorisations), "factorisations/op")
			}
		})
	}
}

// BenchmarkDefault gives the time of a fit with its check, over that of one estimator's own run: mcmc
// on small problems, and on large ones the fastest that is right.
func BenchmarkDefault(b *testing.B) {
	long := filepath.Join(b.TempDir(), "long.csv")
	rng, text, a := rand.New(rand.NewPCG(1, 1)), []byte("d,sigma\n"), 0.0
	for range 50_000 {
		a = 0.999*a + 0.02*rng.NormFloat64()
		text = fmt.Appendf(text, "%.3f,0.3\n", 5*math.Exp(a)+0.3*rng.NormFloat64())
	}
	os.WriteFile(long, text, 0o666)
	os.WriteFile(long+".toml", []byte("[model.field]\nsd = 0.45\nkernel = { kind = \"matern\", nu = 0.5, length = 1000 }"), 0o666)
	requests := map[string]Request{
		"peak": {Path: testfiles.Path("cases", "stress", "peak.csv"), Study: testfiles.Path("cases", "stress", "peak.toml"), Estimator: "mcmc"},
		"long": {Path: long, Study: long + ".toml", Estimator: "gibbs-plus"},
	}
	for _, name := range []string{"counts", "gain", "noisy-field", "telescopes", "unknown-prior"} {
		dir := testfiles.Path("reference", "ordinary", name+"-1")
		requests[name] = Request{Path: filepath.Join(dir, "data.csv"), Study: filepath.Join(dir, "study.toml"), Estimator: "mcmc"}
	}
	for _, name := range slices.Sorted(maps.Keys(requests)) {
		b.Run(name, func(b *testing.B) {
			var whole, alone time.Duration
			for b.Loop() {
				r, start := requests[name], time.Now()
				problems, _, err := pose(r)
				if err != nil || problems[0].plan() != nil {
					b.Fatal("the problem cannot be posed: ", err)
				}
				_, err = problems[0].attempt(b.Context(), problems[0].study, r.Estimator)
				alone += time.Since(start)
				r.Estimator, start = "", time.Now()
				o, err2 := Run(b.Context(), r)
				whole += time.Since(start)
				if err != nil || err2 != nil || !o.Trusted() {
					b.Fatal("a fit failed: ", err, err2)
				}
			}
			b.ReportMetric(float64(whole)/float64(alone), "times-"+requests[name].Estimator)
		})
	}
}
