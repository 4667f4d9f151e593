package generic

import (
	"fmt"
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/modes"
	"github.com/iftcheck/iftcheck/models"
)

// hopping lists the scalars whose profiles show more than the Gaussian at the best mode
// does: weight in further dips, or a wider floor, as where amplitudes wind about a period.
func (s *search) hopping() []int {
	best, variance := s.Best(), make([]float64, len(s.z))
	best.factor.InverseDiag(variance)
	return slices.DeleteFunc(slices.Clone(s.turning), func(k int) bool {
		p := s.profiles[k]
		if p == nil || len(p.Dips) == 0 {
			return true
		}
		low, high := p.Floor(best.z[k])
		return p.Dips[0].Share > 1-leastMass && high-low < 4*math.Sqrt(variance[k])
	})
}

// firstPins returns the scalars that hop and, if there are any, the others that turn.
func (s *sampler) firstPins(turning []int) []int {
	pins := slices.Clone(s.hopping)
	for _, k := range turning {
		if len(pins) > 0 && !slices.Contains(pins, k) {
			pins = append(pins, k)
		}
	}
	return pins[:min(len(pins), maxPins)]
}

// hop proposes pin j from its profile, which reaches the modes that have no lobe. Often
// one other pin is drawn from its prior too, since each period has a phase of its own.
func (c *carrier) hop(j int) {
	k := c.pinned.pins[j]
	profile, phi, from := c.sampler.profiles[k], slices.Clone(c.here.phi), c.here.phi[j]
	phi[j] = profile.Draw(c.rng)
	hastings := profile.LogDensity(from) - profile.LogDensity(phi[j])
	if other := c.rng.IntN(len(phi)); other != j {
		old := phi[other]
		phi[other] = c.rng.NormFloat64()
		hastings += (phi[other]*phi[other] - old*old) / 2
	}
	c.try(phi, hastings)
	if c.here.phi[j] == phi[j] && profile.Apart(from, phi[j]) {
		c.sampler.hops[k]++
	}
}

// obstacle says why no chains need be run, or returns "".
func (s *sampler) obstacle(search *search) string {
	// A hop costs the cube of the unknowns, so that a run with more would take hours.
	const mostCarried = 700
	if len(search.unresolved) > 0 {
		return search.tooWide()
	}
	if len(s.hopping) > 0 && len(s.z) > mostCarried {
		name, _ := componentAt(s.model, s.hopping[0])
		return fmt.Sprintf("the data leave several values of %s open, and the model is too large to weigh them; narrow its prior", name)
	}
	return ""
}

// chooseRunner returns a longer run for a small model in which a light and distant mode rules a
// standard deviation. The relative error of that is √((kurtosis − 1)/4n).
func (s *sampler) chooseRunner() *chains.Runner {
	const heavyTailed, longer, mostValues = 10, 4, 500
	settings := s.settings
	settings.Draws *= longer
	if s.model.Layout().Size() > mostValues || settings.Draws > settings.MaxDraws ||
		!slices.ContainsFunc(s.hopping, func(k int) bool { return s.profiles[k].Kurtosis > heavyTailed }) {
		return s.runner
	}
	return chains.NewRunner(s.model.Layout(), settings)
}

// doubt says why chains that agree may yet have missed a part of the posterior, or returns "".
// More modes than were kept do no harm if the chains hop freely along the profiles.
func (s *sampler) doubt(search *search, posterior models.Posterior) string {
	const enoughHops = 100
	for _, k := range search.turning {
		name, i := componentAt(s.model, k)
		if s.hops[k] < enoughHops && (search.crowded[k] || len(s.hopping) > maxPins) {
			return fmt.Sprintf("the posterior of %s has more modes than the chains can weigh; narrow its prior", name)
		}
		if !s.spans(posterior.Marginal(name, i), search.Best().z, k) {
			return fmt.Sprintf("the chains cover only a part of the values of %s that fit; if a phase goes with it, count time from the middle of the data", name)
		}
	}
	if search.Unfinished && !slices.ContainsFunc(s.hopping, func(k int) bool { return s.hops[k] >= enoughHops }) {
		return modes.CutShort
	}
	return ""
}

// spans reports whether the draws of scalar k range as widely as the floor of its profile at a
// mode. They do not where a phase winds through its prior many times along that floor.
func (s *sampler) spans(draws models.Marginal, mode []float64, k int) bool {
	const tail = 0.005
	low, high := s.profiles[k].Floor(mode[k])
	values := make([]float64, s.model.Layout().Size())
	valueAt := func(z float64) float64 {
		s.target.Values(values, with(slices.Clone(mode), k, z))
		return values[k]
	}
	return draws.Quantile(1-tail)-draws.Quantile(tail) >= valueAt(high)-valueAt(low)
}

// componentAt returns the quantity and the index of a place in a vector of values.
func componentAt(model models.Model, place int) (name string, i int) {
	for _, q := range model.Layout() {
		if place < q.Size {
			return q.Name, place
		}
		place -= q.Size
	}
	panic("generic: a place beyond the layout")
}
