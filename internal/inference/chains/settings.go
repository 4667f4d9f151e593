package chains

import "github.com/iftcheck/iftcheck/models"

// Settings give the number and the length of the chains.
type Settings struct {
	Chains int `toml:"chains" json:"chains"`
	// Warmup is the number of sweeps in which each chain tunes itself.
	Warmup int `toml:"warmup" json:"warmup"`
	// Draws is the first length of each chain.
	Draws int `toml:"draws" json:"draws"`
	// MaxDraws is the length beyond which a failing run is not doubled.
	MaxDraws int `toml:"max_draws" json:"max_draws"`
}

// Default returns settings that suit a sampler whose draws are only weakly correlated.
func Default() Settings {
	return Settings{Chains: 4, Warmup: 100, Draws: 500, MaxDraws: 16_000}
}

// minDraws leaves each half of a chain the four lags that an ESS needs.
const minDraws = 8

// Validate reports a setting out of range as a *[models.KeyError].
func (s Settings) Validate() error {
	for _, r := range []struct {
		key              string
		value, low, high int
	}{
		{"chains", s.Chains, 2, 64},
		{"warmup", s.Warmup, 0, 1_000_000},
		{"draws", s.Draws, minDraws, 100_000},
		{"max_draws", s.MaxDraws, minDraws, 10_000_000},
	} {
		if r.value < r.low || r.value > r.high {
			return models.KeyErrorf(r.key, "must lie between %d and %d, not %d", r.low, r.high, r.value)
		}
	}
	return nil
}

// enoughStored is the number of stored draws, over all chains, from which on a
// run is thinned as it is doubled. A failing run has a far smaller ESS, so
// thinning it loses little.
const enoughStored = 2000

// Of a model with more values than largeLayout, about enoughStored/2 draws are stored
// over all chains, which still shows an ESS of a few hundred at each of many pixels.
const largeLayout = 8192

// thinning returns the sweeps from one stored draw to the next at the start of a run.
func (s Settings) thinning(size int) int {
	if size <= largeLayout {
		return 1
	}
	return max(1, min(2*s.Chains*s.Draws/enoughStored, s.Draws/minDraws))
}

// capacity returns the most draws that are ever stored of one chain, for so many values.
func (s Settings) capacity(size int) int {
	kept := s.Draws
	if thin := s.thinning(size); thin > 1 {
		return kept / thin
	}
	for s.Chains*kept < enoughStored && 2*kept <= s.MaxDraws {
		kept *= 2
	}
	return kept
}

// Memory returns roughly the bytes that a [Runner] holds, however often a run is doubled.
func Memory(layout models.Layout, s Settings) int64 {
	const workVectors = 10
	return 8 * int64(layout.Size()+workVectors) * int64(s.Chains) * int64(s.capacity(layout.Size()))
}
