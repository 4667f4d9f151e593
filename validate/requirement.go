package validate

// A Requirement is a gate of the user's own: a [[gate]] table of a study file.
// It must hold for every row of the summary that it selects.
type Requirement struct {
	// Name labels the gate in reports.
	Name string `toml:"name,omitempty" json:"name,omitempty"`
	// Estimator, Quantity and Noise select rows. Each selects all if empty.
	Estimator string    `toml:"estimator,omitempty" json:"estimator,omitempty"`
	Quantity  string    `toml:"quantity,omitempty" json:"quantity,omitempty"`
	Noise     []float64 `toml:"noise,omitempty" json:"noise,omitempty"`
	// Calibrated demands that verdict, or if false the opposite one. An
	// undecided row meets neither.
	Calibrated *bool `toml:"calibrated,omitempty" json:"calibrated,omitempty"`
	// Min and Max bound figures of a [Row], named by their JSON keys, such as "rmse".
	Min map[string]float64 `toml:"min,omitempty,inline" json:"min,omitempty"`
	Max map[string]float64 `toml:"max,omitempty,inline" json:"max,omitempty"`
}

func (s *Study) checkRequirements() error { return nil }
