package main

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/iftcheck/iftcheck/bench/internal/workload"
	"github.com/iftcheck/iftcheck/internal/families/scalargain"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
	"github.com/iftcheck/iftcheck/internal/forward/prior"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

var specs = map[string]models.Spec{"default": scalargain.Default(), "line": workload.Line(), "formula": workload.Formula()}

// A setting is one of the specs on a design.
type setting struct {
	Model  string
	Pixels int
	Noise  float64
}

// A scenario is a numbered draw from a setting.
type scenario struct {
	setting
	Scenario uint64
}

type fitterKey struct {
	setting
	estimator string
}

// A server keeps models and workspaces from one request to the next, as a worker
// of a study does.
type server struct {
	models  map[setting]models.Model
	fitters map[fitterKey]*workload.Fitter
}

func newServer() *server {
	return &server{map[setting]models.Model{}, map[fitterKey]*workload.Fitter{}}
}

func (s *server) model(at setting) (model models.Model, err error) {
	if specs[at.Model] == nil {
		return nil, fmt.Errorf("no model is called %q", at.Model)
	}
	if s.models[at] == nil {
		s.models[at], err = specs[at.Model].Build(models.Design{Noise: at.Noise, Pixels: at.Pixels})
	}
	return s.models[at], err
}

type fitRequest struct {
	scenario
	Estimator string
	Calls     int
}

type fitAnswer struct {
	Seconds        []float64     `json:"seconds"`
	Status         models.Status `json:"status"`
	Factorisations int           `json:"factorisations"`
	Energy         float64       `json:"energy,omitempty"`
	// Chains holds a sampler's draws of the gain.
	Chains [][]float64 `json:"chains,omitempty"`
}

func (s *server) timeFit(r fitRequest) (fitAnswer, error) {
	model, err := s.model(r.setting)
	if err != nil {
		return fitAnswer{}, err
	}
	entry, ok := catalog.Find(r.Estimator)
	if !ok {
		return fitAnswer{}, fmt.Errorf("no estimator is called %q", r.Estimator)
	}
	key := fitterKey{r.setting, r.Estimator}
	if s.fitters[key] == nil {
		s.fitters[key], err = workload.NewFitter(entry.New(), model)
		if err != nil {
			return fitAnswer{}, err
		}
	}

	fitter, data := s.fitters[key], workload.Data(model, r.Scenario)
	var result models.Result
	seconds := timeCalls(r.Calls, func() { result, err = fitter.Fit(data) })
	if err != nil {
		return fitAnswer{}, err
	}
	answer := fitAnswer{Seconds: seconds, Status: result.Status, Factorisations: result.Counts.Factorisations}
	if float.Finite(result.Energy) {
		answer.Energy = result.Energy
	}
	if result.Chains != nil && result.Posterior != nil {
		draws := result.Posterior.Marginal("gain", 0).(models.Empirical).Draws
		answer.Chains = slices.Collect(slices.Chunk(draws, len(draws)/result.Chains.Chains))
	}
	return answer, nil
}

// A problem is all that a peer needs to fit a scenario of the scalar-gain model.
type problem struct {
	Data       []float64    `json:"data"`
	Noise      float64      `json:"noise"`
	Gain       models.Prior `json:"gain"`
	Covariance [][]float64  `json:"covariance"`
}

func (s *server) problem(r scenario) (problem, error) {
	model, err := s.model(r.setting)
	if err != nil {
		return problem{}, err
	}
	m, err := compiled.StructureOf(model).Pixelwise()
	if err != nil {
		return problem{}, err
	}
	a, err := prior.Covariance(m.Prior, 0)
	if err != nil {
		return problem{}, err
	}
	rows := pixelwise.Split(mat.DenseCopyOf(a).RawMatrix().Data, r.Pixels)
	return problem{workload.Data(model, r.Scenario), r.Noise, m.Scalars[0].Prior, rows}, nil
}
