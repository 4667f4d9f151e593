package estimators

import (
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/inference/newton"
	"github.com/iftcheck/iftcheck/models"
)

// The names by which a study knows the estimators.
const (
	GibbsName      = "gibbs"
	GibbsMixName   = "gibbs-mix"
	GibbsPlusName  = "gibbs-plus"
	GibbsPlainName = "gibbs-plain"
	GibbsCGName    = "gibbs-cg"
	MAPName        = "map"
	MCMCName       = "mcmc"
)

// mixtureLimits are those of each fit of a mixture. The error of a weight is of the order
// of the tolerance squared.
var mixtureLimits = newton.Limits{Tolerance: 0.03, MaxIterations: newton.DefaultLimits().MaxIterations}

// Gibbs is the Gaussian of least free energy.
type Gibbs newton.Limits

// NewGibbs returns the default settings.
func NewGibbs() *Gibbs { return new(Gibbs(newton.DefaultLimits())) }

// Prepare implements [models.Estimator].
func (e *Gibbs) Prepare(model models.Model) (models.Fitter, error) { return prepare(e, model) }

func (e *Gibbs) settings() (Settings, error) { return limited(GibbsName, newton.Limits(*e)) }

func limited(name string, limits newton.Limits) (Settings, error) {
	return Settings{Estimator: name, Limits: limits}, limits.Validate()
}

// MAP is the minimum of the Hamiltonian H, with the inverse Hessian there for error bars.
type MAP newton.Limits

// NewMAP returns the default settings.
func NewMAP() *MAP { return new(MAP(newton.DefaultLimits())) }

// Prepare implements [models.Estimator].
func (e *MAP) Prepare(model models.Model) (models.Fitter, error) { return prepare(e, model) }

func (e *MAP) settings() (Settings, error) { return limited(MAPName, newton.Limits(*e)) }

// GibbsPlus is a mixture of Gibbs fits over the scalars that need it, with corrected marginals.
type GibbsPlus newton.Limits

// NewGibbsPlus returns the default settings.
func NewGibbsPlus() *GibbsPlus { return new(GibbsPlus(mixtureLimits)) }

// Prepare implements [models.Estimator].
func (e *GibbsPlus) Prepare(model models.Model) (models.Fitter, error) { return prepare(e, model) }

func (e *GibbsPlus) settings() (Settings, error) { return limited(GibbsPlusName, newton.Limits(*e)) }

// GibbsMix is a mixture of Gibbs fits along one scalar.
type GibbsMix struct {
	// Over names the scalar. If it is empty, that is the model's only scalar, or
	// else its only gain.
	Over string `toml:"over,omitempty" json:"over,omitempty"`
	newton.Limits
}

// NewGibbsMix returns the default settings.
func NewGibbsMix() *GibbsMix { return &GibbsMix{Limits: mixtureLimits} }

// Prepare implements [models.Estimator].
func (e *GibbsMix) Prepare(model models.Model) (models.Fitter, error) { return prepare(e, model) }

func (e *GibbsMix) settings() (Settings, error) {
	return Settings{Estimator: GibbsMixName, Limits: e.Limits, Over: e.Over}, e.Validate()
}

// GibbsPlain is the paper's own iteration.
type GibbsPlain struct {
	newton.Limits
	// Damping is the share of each step that is held back, from 0, which is the
	// paper's iteration, to below 1.
	Damping float64 `toml:"damping" json:"damping"`
}

// NewGibbsPlain returns the default settings.
func NewGibbsPlain() *GibbsPlain { return &GibbsPlain{Limits: newton.DefaultLimits()} }

// Prepare implements [models.Estimator].
func (e *GibbsPlain) Prepare(model models.Model) (models.Fitter, error) { return prepare(e, model) }

func (e *GibbsPlain) settings() (Settings, error) {
	if !(e.Damping >= 0 && e.Damping < 1) {
		return Settings{}, models.KeyErrorf("damping", "must be at least 0 and below 1, not %g", e.Damping)
	}
	return Settings{Estimator: GibbsPlainName, Limits: e.Limits, Damping: e.Damping}, e.Validate()
}

// GibbsCG is the Gibbs free energy to first order in the covariance, solved without a
// matrix. Its tolerance bounds the distance from stationarity in standard deviations, over
// all pixels together, and so the error in the mean of any sum of them.
type GibbsCG struct {
	newton.Limits
	// Draws, unless 0, is the number of draws from which the pixels' variances of a large
	// model are found. Their sds are then off by at most about 1/√(2·Draws).
	Draws int `toml:"draws,omitempty" json:"draws,omitempty"`
}

// NewGibbsCG returns the default settings.
func NewGibbsCG() *GibbsCG {
	return &GibbsCG{Limits: newton.Limits{Tolerance: 0.05, MaxIterations: newton.DefaultLimits().MaxIterations}}
}

// Prepare implements [models.Estimator].
func (e *GibbsCG) Prepare(model models.Model) (models.Fitter, error) { return prepare(e, model) }

func (e *GibbsCG) settings() (Settings, error) {
	const leastDraws, mostDraws = 8, 100_000
	if e.Draws != 0 && (e.Draws < leastDraws || e.Draws > mostDraws) {
		return Settings{}, models.KeyErrorf("draws", "must lie between %d and %d, not %d", leastDraws, mostDraws, e.Draws)
	}
	return Settings{Estimator: GibbsCGName, Limits: e.Limits, Draws: e.Draws}, e.Validate()
}

// MCMC is the ground truth: an exact sampler with several chains.
type MCMC chains.Settings

// NewMCMC returns four chains of a length that passes the diagnostics on most problems.
func NewMCMC() *MCMC { return new(MCMC(chains.Default())) }

// Prepare implements [models.Estimator].
func (e *MCMC) Prepare(model models.Model) (models.Fitter, error) { return prepare(e, model) }

func (e *MCMC) settings() (Settings, error) {
	settings := chains.Settings(*e)
	return Settings{Estimator: MCMCName, Chains: settings}, settings.Validate()
}
