package validate

import (
	"strings"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// A Description says what was run, and where.
type Description struct {
	Name string `json:"name"`
	// Model is the kind of a built-in model, and else its Go type.
	Model  string    `json:"model"`
	Pixels int       `json:"pixels"`
	Noise  []float64 `json:"noise"`
	// NoiseIs says what the noise levels are, if not standard deviations.
	NoiseIs NoiseUse `json:"noise_is,omitempty"`
	// Sweep lists the points that are crossed with the noise levels, if there are any.
	Sweep []Point `json:"sweep,omitempty"`
	// Misspecified says that the scenarios come from another model than the fitted one.
	Misspecified bool `json:"misspecified,omitempty"`
	// Scenarios is the number at each setting, in all shards together.
	Scenarios  int      `json:"scenarios"`
	Seed       int64    `json:"seed"`
	Estimators []string `json:"estimators"`
	// GroundTruth names the estimator that the others are measured against, if any.
	GroundTruth string `json:"ground_truth,omitempty"`
	// Quantities are the model's, without [LogLikelihood].
	Quantities []string `json:"quantities"`
	Shard      Shard    `json:"shard,omitzero"`
	// EarlierScenarios says that the scenarios were drawn by a release of format 1 or 2,
	// in which a seed gave other ones than it does now.
	EarlierScenarios bool `json:"earlier_scenarios,omitempty"`
	// Fingerprint is a digest of the model, the design and the seed. Runs that
	// share it share their scenarios.
	Fingerprint string `json:"fingerprint"`
	// Text is the study as a file, unless it is very long or only Go code can
	// describe it.
	Text string `json:"text,omitempty"`
	// FalseAlarmRate bounds the chance, over seeds, that any statistical gate,
	// built in or on calibration, fails though all code is correct.
	FalseAlarmRate float64 `json:"false_alarm_rate"`
	Version        string  `json:"version"`
	Machine        Machine `json:"machine"`
}

// A Machine describes the computer that made a run's latest records.
type Machine struct {
	OS    string `json:"os"`
	Arch  string `json:"arch"`
	CPU   string `json:"cpu,omitempty"`
	Cores int    `json:"cores"`
	Go    string `json:"go"`
	// Kernels is the level of vector instructions, on which rounding depends.
	Kernels string `json:"kernels,omitempty"`
}

// A Point is one of a sweep, with what its model came out as.
type Point struct {
	At     At  `json:"at"`
	Pixels int `json:"pixels"`
	// Lacks lists the study's quantities that only the models of other points have.
	Lacks []string `json:"lacks,omitempty"`
}

// Points returns those of the sweep, or the one of a study without any.
func (d Description) Points() []Point {
	if len(d.Sweep) == 0 {
		return []Point{{Pixels: d.Pixels}}
	}
	return d.Sweep
}

// A NoiseUse says what a study's noise levels stand for.
type NoiseUse string

// The uses of a noise level other than as the noise's standard deviation.
const (
	// NoiseFactor: it multiplies the noise that the design or the model gives.
	NoiseFactor NoiseUse = "factor"
	// NoiseUnused: the model has no use for it, as with counts.
	NoiseUnused NoiseUse = "unused"
)

// Label names a setting, as in "σ = 1, design.pixels = 64". It is empty where a
// study has nothing to tell its only setting by.
func (d Description) Label(noise float64, at At) string {
	var parts []string
	switch {
	case d.NoiseIs == "":
		parts = append(parts, "σ = "+display.Exact(noise))
	case d.NoiseIs == NoiseFactor && (len(d.Noise) > 1 || noise != 1):
		parts = append(parts, "noise × "+display.Exact(noise))
	}
	for key, value := range at.All() {
		parts = append(parts, key+" = "+value)
	}
	return strings.Join(parts, ", ")
}

// where is the label as the end of a phrase.
func (d Description) where(noise float64, at At) string {
	if label := d.Label(noise, at); label != "" {
		return " at " + label
	}
	return ""
}

func (s *Study) noiseUse() NoiseUse {
	switch {
	case !ability.UsesNoise(s.Model) && len(s.Noise) == 1 && s.Noise[0] == 1:
		return NoiseUnused
	case len(s.Design.Sigma) > 0 || ability.OutlineOf(s.Model).OwnNoise:
		return NoiseFactor
	}
	return ""
}
