package fit

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/formula"
)

// A prediction holds the quantities at pixels without data.
type prediction struct {
	estimates []Estimate
	// newData is nil unless the request wants it at these pixels, and the model can tell.
	newData *NewData
	// lacking lists the columns that the model reads and the pixels do not have.
	lacking []string
}

// predict finds the quantities at further pixels: where the request wants them, and
// where a figure needs them between the data.
func (o *Outcome) predict(ctx context.Context, p *problem) error {
	if !o.Result.Status.OK() {
		return nil
	}
	kriging := newKriging(p, o.unknowns)
	if p.wanted != nil {
		predicted, err := o.predictAt(ctx, p, kriging, p.wanted)
		o.Predicted, o.PredictedData = predicted.estimates, predicted.newData
		if err != nil {
			o.faultf("There is no prediction: %v.", err)
		}
		if len(predicted.lacking) > 0 && p.family == "" {
			o.Notes = append(o.Notes, fmt.Sprintf("What depends on %s is not predicted; give --predict a file with such columns.", display.List(predicted.lacking)))
		}
	}
	if gaps := p.between(o.Answer); gaps.Pixels > 0 {
		between, _ := o.predictAt(ctx, p, kriging, gaps) // without them, a figure leaves its gaps empty
		o.Between = between.estimates
	}
	return ctx.Err()
}

// fewestInBlock spreads the cost of building a model over enough pixels.
const fewestInBlock = 128

// fewestInSparseBlock does so for the cost of conditioning on many places, and bounds the memory.
const fewestInSparseBlock = 100_000

// predictAt returns those quantities at the wanted pixels that need none of the lacking columns. The cost
// of a dense prior is cubic in its pixels, so it takes the wanted ones in blocks.
func (o *Outcome) predictAt(ctx context.Context, p *problem, kriging *kriging, wanted *gridding.Data) (all prediction, err error) {
	// (n + b)³/b is least at b = n/2.
	size := max(p.data.Pixels/2, fewestInBlock)
	if compiled.StructureOf(p.model).Markov {
		size = wanted.Pixels
	} else if o.further != nil {
		size = max(size, fewestInSparseBlock)
	}
	for start := 0; start < wanted.Pixels; start += size {
		block, err := o.predictBlock(ctx, p, kriging, wanted.Block(start, size), wanted == p.wanted && o.NewData != nil)
		switch {
		case err != nil:
			return prediction{}, err
		case start == 0:
			all = block
		default:
			all.append(block)
		}
	}
	for k := range all.estimates {
		all.estimates[k].Places = &wanted.Places
	}
	return all, nil
}

func (p *prediction) append(block prediction) {
	for k, more := range block.estimates {
		e := &p.estimates[k]
		e.Mean, e.SD, e.bands = append(e.Mean, more.Mean...), append(e.SD, more.SD...), append(e.bands, more.bands...)
		e.Size += more.Size
	}
	n, more := p.newData, block.newData
	if n == nil || more == nil {
		p.newData = nil
		return
	}
	n.Mean, n.SD, n.Bands = append(n.Mean, more.Mean...), append(n.SD, more.SD...), append(n.Bands, more.Bands...)
}

// extended returns the data with the wanted pixels and their model, if there is one.
func (p *problem) extended(wanted *gridding.Data) (data *gridding.Data, model models.Model, lacking []string, err error) {
	for _, spec := range p.fields() {
		if p.onRows() {
			return nil, nil, nil, errors.New("the data are not pixels of the field, which is estimated on all of the study's grid anyway")
		}
		if needsEvenGrid(spec) {
			return nil, nil, nil, errors.New("a power spectrum or a periodic boundary has pixels only on its own grid; use a kernel with an open boundary")
		}
	}
	placed := *p.data
	if len(placed.X.Values) == 0 {
		model, err := p.study.Build(p.design(p.data))
		if err != nil {
			return nil, nil, nil, err
		}
		grid := ability.Describe(model).Grid
		placed.X.Values, placed.Y.Values = grid.X, grid.Y
	}
	if len(placed.Y.Values) > 0 && len(wanted.Y.Values) == 0 {
		return nil, nil, nil, errors.New("a map needs a file with two columns of positions, and data that have them too")
	}
	data, lacking = placed.Extend(wanted)
	lacking = slices.DeleteFunc(lacking, func(name string) bool { return name == limitName || name == isLimitName })
	model, err = p.study.Build(p.design(data))
	return data, model, lacking, err
}

// predictBlock kriges if it can, and else fits again with the wanted pixels. The first fit stays
// as it is, since such pixels would change its sums.
func (o *Outcome) predictBlock(ctx context.Context, p *problem, kriging *kriging, wanted *gridding.Data, withNewData bool) (block prediction, err error) {
	data, model, lacking, err := p.extended(wanted)
	if err != nil {
		return block, err
	}
	block.lacking = lacking
	var blanks []Estimate
	for _, e := range o.Estimates {
		if e.Places == &o.Data.Places && p.isPredictable(e.Quantity, lacking) {
			e.Size = wanted.Pixels
			blanks = append(blanks, Estimate{Quantity: e.Quantity, Datum: -1})
		}
	}
	if blanks == nil {
		return block, fmt.Errorf("the model needs %s at each position; give --predict a file with such columns", display.List(lacking))
	}
	addNewData := func(posterior models.Posterior) (err error) {
		if withNewData && len(data.Values) == data.Pixels && len(lacking) == 0 {
			block.newData, err = o.newDataBeyond(ctx, data, model, posterior)
		}
		return err
	}
	if kriging.covers(model) {
		p.progressf("predicting")
		block.estimates, err = kriging.estimate(ctx, blanks, model, p.design(data))
		if err == nil {
			err = addNewData(joined{o.Answer, &Answer{Estimates: block.estimates}})
		}
		return block, err
	}
	study := o.study
	if o.further != nil {
		study = new(*study)
		study.Methods = map[string]validate.Method{o.Estimator: {Estimator: o.further}}
	}
	t, err := p.solve(ctx, study, o.Estimator, model, data, rand.New(rand.NewPCG(uint64(o.Study.Seed), 2)), func(result models.Result) (err error) {
		block.estimates, err = estimate(ctx, blanks, result.Posterior, p.data.Pixels, true)
		if err != nil {
			return err
		}
		if o.further != nil {
			return addNewData(joined{o.Answer, &Answer{Estimates: block.estimates}})
		}
		return addNewData(result.Posterior)
	})
	if err == nil && !t.Status.OK() {
		return block, fmt.Errorf("its fit did not converge (%s): %s", t.Status, t.Detail)
	}
	return block, err
}

var formulaName = regexp.MustCompile(`[\pL_][\pL\d_]*`)

// isPredictable reports a quantity that neither reads a lacking column nor adds up pixels.
func (p *problem) isPredictable(q models.Quantity, lacking []string) bool {
	spec, ok := p.study.Model.(*formula.Spec)
	if !ok || !q.Derived {
		return true
	}
	text, own := spec.Derived[q.Name]
	if !own && q.Name != "rate" {
		return len(lacking) == 0
	} else if !own {
		text = spec.Response
	}
	return !slices.ContainsFunc(formulaName.FindAllString(string(text), -1), func(name string) bool {
		_, derived := spec.Derived[name]
		return name == "sum" || name == "mean" || slices.Contains(lacking, name) || (derived || name == "response") && !p.isPredictable(models.Quantity{Name: name, Derived: true}, lacking)
	})
}
