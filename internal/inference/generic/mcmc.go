package generic

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/modes"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/models"
)

// MCMCFitter samples the posterior by Hamiltonian chains, which start in turn in each
// mode that has weight. The settings must be valid.
//
// Scalars that separate the modes, or make a funnel or a curved ridge, are pinned during a
// trajectory. They move by Metropolis steps that carry all else along: with the Gaussian
// N(m, L⁻ᵀL⁻¹) of the rest given the pins φ, η = Lᵀ(z − m) stays as it is. Where that
// Gaussian is right, φ thus moves as on its marginal, and modes get their due weights.
// Modes that no scalar separates leave the chains apart, and the run untrusted.
func MCMCFitter(model models.Differentiable, settings chains.Settings) models.Fitter {
	return &sampler{hamiltonian: newHamiltonian(model), runner: chains.NewRunner(model.Layout(), settings), settings: settings}
}

type sampler struct {
	*hamiltonian
	runner   *chains.Runner
	settings chains.Settings
	// profiles are those of the search. hopping lists the scalars that are proposed from theirs,
	// and hops counts a run's moves from one dip to another.
	profiles map[int]*modes.Profile
	hopping  []int
	hops     map[int]int
}

// locate finds the modes well enough to start from.
var locate = Descent{Tolerance: 0.01, MaxIterations: 100}

// mostAdapted is the dimension up to which each chain finds a mass matrix of its own.
const mostAdapted = 150

func (s *sampler) Fit(ctx context.Context, data []float64, rng *rand.Rand) (models.Result, error) {
	s.target.Bind(data)
	search := search{hamiltonian: s.hamiltonian, finish: locate, kinks: true}
	if err := search.run(ctx); err != nil {
		return models.Result{}, err
	}
	best := search.Best()
	if best.factor == nil {
		return Outcome{Status: models.Overflow, Energy: math.NaN()}.Result(), nil
	}
	others := slices.DeleteFunc(slices.Clone(search.Modes), func(m *mode) bool { return m == best || m.Energy > best.Energy+modeMargin })
	modes := append([]*mode{best}, others...)
	var start func(index int, rng *rand.Rand) chains.Chain
	s.profiles, s.hopping, s.hops = search.profiles, search.hopping(), map[int]int{}
	if obstacle := s.obstacle(&search); obstacle != "" {
		return models.Result{Status: models.Untrusted, Detail: obstacle, Energy: math.NaN(), Counts: search.counts}, nil
	}
	if pins := s.choosePins(s.firstPins(search.turning), modes); len(pins) > 0 {
		s.hold(pins)
		defer s.hold(nil)
		p := s.pin(pins)
		q, spare := p.newProposal(ctx, modes, rng), p.newConditional()
		start = func(index int, rng *rand.Rand) chains.Chain {
			return s.newCarrier(pins, q, q[index%len(q)], spare, rng)
		}
	} else {
		heavy := slices.DeleteFunc(slices.Clone(modes), func(m *mode) bool { return m.logMass < best.logMass+math.Log(leastMass) })
		start = func(index int, rng *rand.Rand) chains.Chain { return s.newPlain(heavy[index%len(heavy)], rng) }
	}
	result, err := s.chooseRunner().Run(ctx, rng, start)
	result.Counts = search.counts
	if result.Status == models.Untrusted && len(modes) > 1 {
		result.Detail += "; the posterior has several modes"
	}
	if result.Status.OK() {
		result.Detail = s.doubt(&search, result.Posterior)
	}
	if result.Detail != "" {
		result.Status = models.Untrusted
	}
	return result, err
}

// gaussianTrim suits a target that the mass matrix makes nearly standard normal. There
// a full half turn only mirrors the point, which tells nothing new of its spread.
const gaussianTrim = 0.2

// scatter starts a chain at a draw from the Gaussian whose precision is the mass.
func (c *chain) scatter(centre []float64, mass Mass) {
	c.mass = mass
	mass.Color(c.velocity, dense.Normal(c.u, c.rng))
	Scatter(c.z, c.target, centre, c.velocity)
}

// Scatter sets z to the centre plus an offset, which is halved until the energy is no
// higher than is typical of a Gaussian draw.
func Scatter(z []float64, target Density, centre, offset []float64) {
	ceiling := target.Energy(centre) + float64(len(centre)) + 5
	if _, ok := backtrack(target, z, centre, offset, ceiling, 0); !ok {
		copy(z, centre)
	}
}

func (s *sampler) newPlain(m *mode, rng *rand.Rand) *chain {
	c := newChain(s.hamiltonian, len(m.z), s.settings.Draws, rng)
	c.begin = func(context.Context) { c.scatter(m.z, m.factor) }
	if len(m.z) <= mostAdapted {
		c.adapt, c.trim = c.followCurvature(s.hamiltonian), gaussianTrim
	}
	return c
}

// A carrier is a chain that holds some scalars, the pins, fixed during a trajectory. Its
// mass is the metric of the rest given those.
type carrier struct {
	*chain
	sampler  *sampler
	pinned   *pinned
	proposal proposal
	// spare is shared with the other chains, and holds nothing between moves.
	here, spare *conditional
	eta         []float64
}

func (s *sampler) newCarrier(pins []int, q proposal, home *lobe, spare *conditional, rng *rand.Rand) *chain {
	p := s.pin(pins)
	c := &carrier{newChain(p, len(s.z), s.settings.Draws, rng), s, p, q, p.newConditional(), spare, make([]float64, len(s.z))}
	c.jump, c.trim = c.carry, gaussianTrim
	c.begin = func(context.Context) {
		phi := home.deviate(make([]float64, len(pins)), rng)
		dense.Add(phi, phi, home.mean)
		if !p.solve(c.here, phi, home.anchor) {
			phi = home.mean
			p.solve(c.here, phi, home.anchor)
		}
		c.scatter(c.here.centre, c.here.factor)
		// A move is reversible only if each φ has one conditional, whatever the chain's mode.
		p.solve(c.here, phi, q.nearest(phi).anchor)
	}
	return c.chain
}

// carry proposes pins from the mixture, and now and then a step from the present ones,
// which frees a chain where the mixture is too thin.
func (c *carrier) carry() {
	const walks = 0.3
	q, rng := c.proposal, c.rng
	dense.Sub(c.velocity, c.z, c.here.centre)
	c.here.metric.MulVec(c.eta, c.velocity)
	c.here.factor.Whiten(c.eta, c.eta)
	phi := q.draw(rng)
	c.try(phi, q.logDensity(c.here.phi)-q.logDensity(phi))
	if rng.Float64() < walks {
		size := 2 * rng.Float64() / math.Sqrt(float64(len(phi)))
		dense.AddScaled(phi, c.here.phi, 1.5*size, q.pick(rng).deviate(phi, rng))
		c.try(phi, 0)
	}
	for j, k := range c.pinned.pins {
		if slices.Contains(c.sampler.hopping, k) {
			c.hop(j)
		}
	}
	c.pinned.phi, c.mass = c.here.phi, c.here.factor
}

// try moves to φ with Metropolis's probability, given the logarithm of Hastings's factor.
func (c *carrier) try(phi []float64, hastings float64) {
	there := c.spare
	if !c.pinned.solve(there, phi, c.proposal.nearest(phi).anchor) {
		return
	}
	there.factor.Color(c.tip, c.eta)
	dense.Add(c.tip, c.tip, there.centre)
	c.tipEnergy = c.pinned.Energy(c.tip)
	c.pinned.Gradient(c.tipGradient)
	if gained := c.tipEnergy + there.halfLogDet - c.energy - c.here.halfLogDet - hastings; gained < c.rng.ExpFloat64() {
		c.accept()
		*c.here, *there = *there, *c.here
	}
}
