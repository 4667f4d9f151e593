package external

import (
	"cmp"
	"encoding/json"
	"fmt"

	"github.com/iftcheck/iftcheck/internal/ability"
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
	Scenario int             `json:"scenario"`
	Seed     int32           `json:"seed"`
	Options  json.RawMessage `json:"options"`
	Data     *numbers        `json:"data"`
	// Folder is where the program may save arrays.
	Folder folder `json:"folder,omitempty"`
	// Model is left out while it is the one that the process was told last.
	Model json.RawMessage `json:"model,omitempty"`
}

// A description is a model as the study states it, and as it comes out once built.
type description struct {
	Kind   string        `json:"kind"`
	Spec   models.Spec   `json:"spec"`
	Design models.Design `json:"design"`
	Noise  float64       `json:"noise"`

	Sigma *numbers `json:"sigma,omitempty"`
	// NoiseCovariance stands for Sigma where the noise may be correlated.
	NoiseCovariance *numbers            `json:"noise_covariance,omitempty"`
	Shape           []int               `json:"shape,omitempty"`
	X               *numbers            `json:"x,omitempty"`
	Y               *numbers            `json:"y,omitempty"`
	Z               *numbers            `json:"z,omitempty"`
	Labels          map[string][]string `json:"labels,omitempty"`
	Operators       map[string]operator `json:"operators,omitempty"`
	Quantities      []quantity          `json:"quantities"`
	Priors          map[string]gaussian `json:"priors,omitempty"`
}

// An operator is a [ability.ExportedOperator].
type operator struct {
	Kind     string              `json:"kind"`
	Periodic bool                `json:"periodic"`
	Margin   []int               `json:"margin,omitempty"`
	Arrays   map[string]*numbers `json:"arrays"`
}

type quantity struct {
	Name       string `json:"name"`
	Size       int    `json:"size"`
	Scalar     bool   `json:"scalar"`
	Derived    bool   `json:"derived"`
	Unreported bool   `json:"unreported,omitempty"`
}

// encode completes an outline from its built model.
func (d description) encode(model models.Model, files folder) (text json.RawMessage, err error) {
	saved := 0
	save := func(n *numbers) *numbers {
		saved++
		n, failed := files.save(fmt.Sprint("model-", saved), n)
		err = cmp.Or(err, failed)
		return n
	}
	for _, q := range model.Layout() {
		d.Quantities = append(d.Quantities, quantity(q))
	}
	known := ability.Describe(model)
	grid := known.Grid
	d.Shape, d.X, d.Y, d.Z, d.Labels = grid.Shape, save(list(grid.X)), save(list(grid.Y)), save(list(grid.Z)), known.Labels
	if known.NoiseCovariance != nil {
		d.NoiseCovariance = matrix(known.NoiseCovariance)
	} else if data := cmp.Or(known.Rows, grid.Pixels); data > 0 {
		sigma, failed := d.Design.NoiseLevels(data)
		d.Sigma, err = save(list(sigma)), cmp.Or(err, failed)
	}
	var export ability.Export
	if exporter, ok := ability.As[ability.Exporter](model); ok && err == nil {
		export, err = exporter.Export()
	}
	d.Priors, d.Operators = map[string]gaussian{}, map[string]operator{}
	for name, p := range known.Priors {
		g, failed := newGaussian(p, grid.Pixels <= maxDensePrior)
		err = cmp.Or(err, failed)
		if spectrum, ok := export.Spectra[name]; ok {
			g.Spectrum = save(&numbers{Array: spectrum})
		}
		if p, ok := export.Wholes[name]; ok {
			whole, failed := newGaussian(p, true)
			g.Whole, err = &whole, cmp.Or(err, failed)
		}
		d.Priors[name] = g
	}
	for name, op := range export.Operators {
		d.Operators[name] = operator{op.Kind, op.Periodic, op.Margin, map[string]*numbers{}}
		for key, array := range op.Arrays {
			d.Operators[name].Arrays[key] = save(&numbers{Array: array})
		}
	}
	if err != nil {
		return nil, err
	}
	return json.Marshal(d)
}
