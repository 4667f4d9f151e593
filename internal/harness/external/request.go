package external

import (
	"encoding/json"
	"math"

	"github.com/iftcheck/iftcheck/models"
)

// protocol rises when a program written for the last one would misread a
// request. New keys do not raise it.
const protocol = 1

// A request is one line to the program. Nothing in it depends on the truth but
// the data.
type request struct {
	Protocol int             `json:"protocol"`
	ID       int             `json:"id"`
	Seed     int32           `json:"seed"`
	Options  json.RawMessage `json:"options"`
	// Data holds nil where a datum is missing.
	Data []*float64 `json:"data"`
	// Model is left out while it is the one that the process was told last.
	Model json.RawMessage `json:"model,omitempty"`
}

func withNulls(data []float64) []*float64 {
	pointers := make([]*float64, len(data))
	for i := range data {
		if !math.IsNaN(data[i]) {
			pointers[i] = &data[i]
		}
	}
	return pointers
}

// A description is a model as the study states it, and as it comes out once built.
type description struct {
	Kind   string        `json:"kind"`
	Spec   models.Spec   `json:"spec"`
	Design models.Design `json:"design"`
	Noise  float64       `json:"noise"`

	Sigma []float64 `json:"sigma,omitempty"`
	// NoiseCovariance stands for Sigma where the noise may be correlated.
	NoiseCovariance [][]float64         `json:"noise_covariance,omitempty"`
	X               []float64           `json:"x,omitempty"`
	Y               []float64           `json:"y,omitempty"`
	Quantities      []quantity          `json:"quantities"`
	Priors          map[string]gaussian `json:"priors,omitempty"`
}

type quantity struct {
	Name    string `json:"name"`
	Size    int    `json:"size"`
	Scalar  bool   `json:"scalar"`
	Derived bool   `json:"derived"`
}

// encode completes an outline from its built model.
func (d description) encode(model models.Model) (text json.RawMessage, err error) {
	for _, q := range model.Layout() {
		d.Quantities = append(d.Quantities, quantity(q))
	}
	known := models.Describe(model)
	d.X, d.Y, d.Priors = known.Grid.X, known.Grid.Y, map[string]gaussian{}
	if known.NoiseCovariance != nil {
		d.NoiseCovariance = rows(known.NoiseCovariance)
	} else if known.Grid.Pixels > 0 {
		if d.Sigma, err = d.Design.NoiseLevels(known.Grid.Pixels); err != nil {
			return nil, err
		}
	}
	for name, p := range known.Priors {
		if d.Priors[name], err = newGaussian(p, known.Grid.Pixels <= maxDensePrior); err != nil {
			return nil, err
		}
	}
	return json.Marshal(d)
}
