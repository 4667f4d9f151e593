package external

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/internal/inference/chains"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/spelling"
	"github.com/iftcheck/iftcheck/models"
)

// minDraws is the shortest chain whose effective size can be estimated.
const minDraws = 8

// A posterior is an answer that fits the model's layout.
type posterior struct {
	model     models.Model
	marginals map[string][]models.Marginal
	// draws[name][i] holds the draws of component i. All have the length count.
	draws map[string][][]float64
	count int
	// health describes the draws of the unknowns, and is nil without any.
	health *models.ChainHealth
	// stuck names an unknown that does not move in some chain.
	stuck string
}

func newPosterior(model models.Model, dir string, estimates map[string]estimate, chainCount int) (*posterior, error) {
	p := &posterior{model: model, marginals: map[string][]models.Marginal{}, draws: map[string][][]float64{}}
	var names []string
	for _, q := range model.Layout() {
		names = append(names, q.Name)
	}
	for _, name := range slices.Sorted(maps.Keys(estimates)) {
		q, _, ok := model.Layout().Find(name)
		if !ok {
			return nil, spelling.Unknown("quantity", name, names)
		}
		var err error
		switch e := estimates[name]; {
		case e.Draws != nil && e.Mean == nil && e.SD == nil:
			err = p.addDraws(q, e, dir, chainCount)
		case e.Draws == nil && e.Mean != nil && e.SD != nil:
			err = p.addMoments(q, e, dir)
		default:
			err = errors.New(" needs either draws, or mean and sd")
		}
		if err != nil {
			return nil, fmt.Errorf("%s%w", name, err)
		}
	}
	if p.joint() {
		if err := p.checkDerived(); err != nil {
			return nil, err
		}
		if err := p.derive(); err != nil {
			return nil, err
		}
	}
	p.diagnose(chainCount)
	return p, nil
}

func (p *posterior) addMoments(q models.Quantity, e estimate, dir string) error {
	read := func(key string, text json.RawMessage) ([]float64, error) {
		a, err := readArray(text, dir)
		if err != nil {
			return nil, fmt.Errorf(".%s %w", key, err)
		}
		if len(a.Values) != q.Size {
			return nil, fmt.Errorf(".%s has the wrong shape: %d numbers, not %d", key, len(a.Values), q.Size)
		}
		return a.Values, nil
	}
	mean, meanErr := read("mean", e.Mean)
	sd, sdErr := read("sd", e.SD)
	if err := cmp.Or(meanErr, sdErr); err != nil {
		return err
	}
	for i, spread := range sd {
		if spread < 0 || spread == 0 && !q.Derived {
			return fmt.Errorf(".sd has %g where a positive number belongs", spread)
		}
		p.marginals[q.Name] = append(p.marginals[q.Name], models.Normal(mean[i], spread))
	}
	return nil
}

func (p *posterior) addDraws(q models.Quantity, e estimate, dir string, chainCount int) error {
	a, err := readArray(e.Draws, dir)
	switch {
	case err != nil:
		return fmt.Errorf(".draws %w", err)
	case len(a.Shape) == 0 || len(a.Values) != a.Shape[0]*q.Size:
		return fmt.Errorf(".draws has the wrong shape: %v, not [draws %d]", a.Shape, q.Size)
	case p.count > 0 && a.Shape[0] != p.count:
		return fmt.Errorf(".draws has the wrong shape: %d draws, where another quantity has %d", a.Shape[0], p.count)
	case a.Shape[0]%chainCount != 0 || a.Shape[0]/chainCount < minDraws:
		return fmt.Errorf(".draws has the wrong shape: %d draws do not make %d equal chain(s) of %d or more", a.Shape[0], chainCount, minDraws)
	}
	p.count = a.Shape[0]
	components := p.allot(q)
	for k, x := range a.Values {
		components[k%q.Size][k/q.Size] = x
	}
	return nil
}

func (p *posterior) allot(q models.Quantity) [][]float64 {
	p.draws[q.Name] = slices.Collect(slices.Chunk(make([]float64, q.Size*p.count), p.count))
	return p.draws[q.Name]
}

// joint reports whether there are draws of every unknown.
func (p *posterior) joint() bool {
	return !slices.ContainsFunc(p.model.Layout(), func(q models.Quantity) bool { return !q.Derived && p.draws[q.Name] == nil })
}

// draw fills values with joint draw k.
func (p *posterior) draw(values []float64, k int) {
	offset := 0
	for _, q := range p.model.Layout() {
		if !q.Derived {
			for i, component := range p.draws[q.Name] {
				values[offset+i] = component[k]
			}
		}
		offset += q.Size
	}
	if p.joint() {
		p.model.Derive(values)
	}
}

// checkDerived refuses draws of a derived quantity that are not those of the unknowns' draws.
// It looks at a few, and leaves room for numbers that were rounded or of single precision.
func (p *posterior) checkDerived() error {
	const looks, ofSD, ofValue = 32, 0.5, 1e-5
	layout := p.model.Layout()
	values := make([]float64, layout.Size())
	for _, q := range layout {
		if !q.Derived || p.draws[q.Name] == nil {
			continue
		}
		_, offset, _ := layout.Find(q.Name)
		misses := make([]float64, q.Size)
		n := min(looks, p.count)
		for k := range n {
			draw := k * p.count / n
			p.draw(values, draw)
			for i, component := range p.draws[q.Name] {
				miss := max(math.Abs(component[draw]-values[offset+i])-ofValue*math.Abs(component[draw]), 0)
				misses[i] += miss * miss / float64(n)
			}
		}
		// A component that hardly varies is no measure of the rounding.
		variances := make([]float64, q.Size)
		for i, component := range p.draws[q.Name] {
			variances[i] = stat.Variance(component, nil)
		}
		least := stat.Mean(variances, nil) / 100
		for i, miss := range misses {
			if miss > ofSD*ofSD*max(variances[i], least) {
				return fmt.Errorf("the draws of %s are not those that the draws of the unknowns give: component %d differs by %.2g, and has an sd of %.2g; "+
					"the k-th draws of all quantities belong together", q.Name, i, math.Sqrt(miss), math.Sqrt(variances[i]))
			}
		}
	}
	return nil
}

// derive adds draws of the derived quantities that the program left out.
func (p *posterior) derive() error {
	layout := p.model.Layout()
	values := make([]float64, layout.Size())
	for _, q := range layout {
		if p.draws[q.Name] != nil || p.marginals[q.Name] != nil {
			continue
		}
		components := p.allot(q)
		_, offset, _ := layout.Find(q.Name)
		for k := range p.count {
			p.draw(values, k)
			for i, x := range values[offset:][:q.Size] {
				if !float.Finite(x) {
					return fmt.Errorf("draw %d makes %s %g", k+1, q.Name, x)
				}
				components[i][k] = x
			}
		}
	}
	return nil
}

// diagnose makes marginals of the draws, each with its effective size.
func (p *posterior) diagnose(chainCount int) {
	for _, q := range p.model.Layout() {
		for _, component := range p.draws[q.Name] {
			d := chains.Diagnose(component, chainCount)
			// An ESS of zero would pass a stuck chain off as independent draws.
			marginal := models.Empirical{Draws: component, ESS: max(1, min(d.MeanESS, d.BulkESS))}
			p.marginals[q.Name] = append(p.marginals[q.Name], marginal)
			if q.Derived {
				continue
			}
			if d.Motion != chains.Moving && p.stuck == "" {
				p.stuck = q.Name
			}
			if p.health == nil {
				p.health = &models.ChainHealth{Chains: chainCount, Draws: p.count / chainCount, BulkESS: d.BulkESS, TailESS: d.TailESS}
			}
			h := p.health
			h.RHat, h.BulkESS, h.TailESS = max(h.RHat, d.RHat), min(h.BulkESS, d.BulkESS), min(h.TailESS, d.TailESS)
		}
	}
	if p.stuck != "" {
		p.health.RHat = 0 // undefined for the worst component
	}
}

// distrust says why the draws cannot be judged, or returns "". Draws that are
// merely correlated are thinned, not blamed.
func (p *posterior) distrust(minESS float64) string {
	switch {
	case p.stuck != "":
		return p.stuck + " is stuck at one value in a chain"
	case p.health != nil && min(p.health.BulkESS, p.health.TailESS) < minESS:
		return fmt.Sprintf("the least bulk ESS is %.0f and the least tail ESS %.0f, but min_ess is %g", p.health.BulkESS, p.health.TailESS, minESS)
	case p.health != nil:
		return trial.ForCandidate.Fault(*p.health)
	}
	return ""
}

func (p *posterior) Marginal(quantity string, i int) models.Marginal {
	if components := p.marginals[quantity]; components != nil {
		return components[i]
	}
	return nil
}

// Sample visits evenly spaced joint draws, no more of them than the least bulk
// ESS, with NaN for an unknown that has no draws.
func (p *posterior) Sample(_ *rand.Rand, n int, visit func(values []float64)) {
	if p.health == nil {
		return
	}
	n = min(n, p.count, max(1, int(p.health.BulkESS)))
	values := slices.Repeat([]float64{math.NaN()}, p.model.Layout().Size())
	for k := range n {
		p.draw(values, k*p.count/n)
		visit(values)
	}
}
