package prior

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/models/field"
)

func BenchmarkForms(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	uneven := make([]float64, 100_000)
	for i := range uneven {
		uneven[i] = float64(i) + rng.Float64()
	}
	examples := []example{
		{"form=precision/n=128", []field.Spec{{}}},
		{"form=precision/n=512", []field.Spec{{Pixels: new(512)}}},
		{"form=whitened/n=512", []field.Spec{{Pixels: new(512), Kernel: squaredExponential(10)}}},
		{"form=uneven-2.5/n=100000", []field.Spec{{Positions: uneven, Kernel: matern(2.5, 20)}}},
		{"form=even-2.5/n=1000000", []field.Spec{{Pixels: new(1_000_000), Kernel: matern(2.5, 20)}}},
	}
	for _, nu := range []float64{0.5, 1.5, 2.5} {
		examples = append(examples, example{fmt.Sprintf("form=even-%g/n=100000", nu), []field.Spec{{Pixels: new(100_000), Kernel: matern(nu, 20)}}})
	}
	for _, e := range examples {
		b.Run(e.name, func(b *testing.B) {
			p := e.prior(b)
			c, lambda, gamma := p.NewConditional(), planesOf(p), planesOf(p)
			floats.AddConst(1, lambda[0])
			z, r := vectors(6, p.Grid().Pixels), vectors(6, p.Grid().Pixels)
			for _, v := range r {
				fillNormal(v, rng)
			}
			if !c.Update(lambda) {
				b.Fatal("Update failed")
			}
			run := func(name string, work func()) {
				b.Run("op="+name, func(b *testing.B) {
					for b.Loop() {
						work()
					}
				})
			}
			run("setup", func() { e.prior(b).NewConditional() })
			run("update", func() { c.Update(lambda); c.Gamma(gamma) })
			run("solve6", func() { c.Solve(z, r) })
			run("draw", func() { c.Draw(z[0], rng) })
			run("reconcile", func() { c.Reconcile(z[0], r[0]) })
		})
	}
}
