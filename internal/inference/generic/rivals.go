package generic

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/models"
)

// WithScan returns a fitter that is untrusted if its answer leaves out a mode which a scan of
// the scalars that turn shows to have weight.
func WithScan(fitter models.Fitter, model models.Differentiable) models.Fitter {
	return &scanned{fitter, newHamiltonian(model)}
}

type scanned struct {
	fitter models.Fitter
	*hamiltonian
}

func (s *scanned) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	result, err := s.fitter.Fit(ctx, data, rng)
	if err != nil || !result.Status.OK() {
		return result, err
	}
	s.target.Bind(data)
	search := search{hamiltonian: s.hamiltonian, finish: locate, kinks: true}
	if err := search.run(ctx); err != nil {
		return models.Result{}, err
	}
	if omission := search.omission(result.Posterior); omission != "" {
		result.Status, result.Detail = models.Untrusted, omission+"; use the estimator mcmc"
	}
	return result, nil
}

// omission names a mode with weight that lies beyond the marginal of a scalar that turns, or returns "".
func (s *search) omission(posterior models.Posterior) string {
	// So much weight, far from the rest, can change a standard deviation by half.
	const noticeable = 1e-3
	if len(s.unresolved) > 0 {
		return s.tooWide()
	}
	if len(s.Modes) == 0 {
		return ""
	}
	var logMasses []float64
	for _, m := range s.Modes {
		logMasses = append(logMasses, m.logMass)
	}
	values := make([]float64, s.model.Layout().Size())
	for rank, share := range shares(logMasses) {
		s.target.Values(values, s.Modes[rank].z)
		beyond := slices.IndexFunc(s.turning, func(k int) bool {
			below := posterior.Marginal(componentAt(s.model, k)).CDF(values[k])
			return min(below, 1-below) < share/20
		})
		if share > noticeable && beyond >= 0 {
			name, _ := componentAt(s.model, s.turning[beyond])
			return fmt.Sprintf("it leaves out a mode at %s = %.6g, which has about %.2g of the probability", name, values[s.turning[beyond]], share)
		}
	}
	return ""
}

// tooWide says why the first unresolved scalar has no profile.
func (s *search) tooWide() string {
	name, _ := componentAt(s.model, s.unresolved[0])
	return fmt.Sprintf("the prior of %s is too wide to be scanned at the resolution that the data demand; narrow it", name)
}
