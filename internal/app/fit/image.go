package fit

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

// The names that --psf and --background bring into a model.
const psfName, backgroundName, skyName = "psf", "background", "sky"

// imageFlexibility is three times the default of a study. A real image has a scale below which it is smooth, and
// there its slope falls by ten within a few knots.
const imageFlexibility = 1.5

// widestImageGuess bounds the first guess of an amplitude under exp. Sparse counts suggest far more,
// and rough skies of such a size are all spikes.
const widestImageGuess = 0.4

// plainProblems returns the alternatives of a fit without a study. Those of an image have a free spectrum.
func plainProblems(data *gridding.Data, r Request) ([]*problem, error) {
	data = dropEmptySky(data)
	problems, err := familiesOf(data, r)
	if err == nil && r.Background != "" {
		problems, err = aboveBackground(problems, data, r)
	}
	if err != nil {
		return nil, err
	}
	if wantsFreeSpectrum(data, r) {
		// The spectrum takes up what a kernel would leave to heavy tails or to lengths of their own.
		problems = slices.DeleteFunc(problems, func(p *problem) bool {
			return p.scatter.nu > 0 || p.scatter.dispersion > 0 || p.kernelOf("field") != nil && field.List(p.kernelOf("field").Length) != nil
		})
		for _, p := range problems {
			p.freeSpectrum()
		}
	}
	if r.PSF+r.Background == "" {
		return problems, nil
	}
	for _, p := range problems {
		if err := p.addInstrument(); err != nil {
			return nil, err
		}
	}
	return problems, nil
}

// familiesOf also offers the linear family to an image of one sign, such as heights, whose many pixels can tell.
// An image of small whole numbers is one of counts.
func familiesOf(data *gridding.Data, r Request) ([]*problem, error) {
	const fewCounts = 10
	problems, err := withoutStudy(data, r)
	has := func(f Family) bool {
		return slices.ContainsFunc(problems, func(p *problem) bool { return p.family == f })
	}
	if has(Poisson) && wantsFreeSpectrum(data, r) && scalesOf(data, nil).mean < fewCounts {
		return slices.DeleteFunc(problems, func(p *problem) bool { return p.family != Poisson }), nil
	}
	isOpen := r.Family == "" && r.Fixed.Gain == nil && r.Fixed.Amplitude == nil
	if err != nil || !isOpen || !wantsFreeSpectrum(data, r) || !has(LogNormal) || has(Linear) {
		return problems, err
	}
	r.Family = Linear
	linear, err := withoutStudy(data, r)
	for _, p := range linear {
		p.logOdds += linearOdds
		p.notef("The image is more probable under the linear model than under gain·exp(field); --model log-normal overrides that.")
	}
	return append(problems, linear...), err
}

// narrowImage leaves only the most probable of an image's alternatives. It weighs them on its middle.
func narrowImage(ctx context.Context, alternatives []*problem) ([]*problem, error) {
	if spec := alternatives[0].fields()["field"]; len(alternatives) == 1 || spec == nil || !spec.HasFreeSpectrum() {
		return alternatives, nil
	}
	var candidates []*candidate
	for _, p := range alternatives {
		if _, err := p.build(); err != nil {
			return nil, err
		}
		middle := *p
		if p.data.Shape != nil {
			middle.data = p.data.Select(centreOf(p.data.Shape, mostGridPixels))
		}
		if 4*len(observedPixels(middle.data)) < middle.data.Pixels {
			middle.data = p.data
		}
		if err := middle.plan(); err != nil {
			return alternatives[:1], nil // the middle says nothing
		}
		middle.part = middle.data
		candidates = append(candidates, middle.candidates()[0])
	}
	if err := weigh(ctx, candidates); err != nil {
		return nil, err
	}
	best := mostProbable(candidates)
	p := alternatives[slices.Index(candidates, best)]
	for _, other := range candidates {
		if other.failure != nil && best.failure == nil {
			p.notef("The trial fit of the %s failed, so that model was not considered (%v).", other.describe(), other.failure)
		}
	}
	return []*problem{p}, nil
}

// wantsFreeSpectrum reports a large image, or one behind a PSF, for which no flag needs a kernel.
func wantsFreeSpectrum(d *gridding.Data, r Request) bool {
	hasLikeAxes := d.Shape != nil && !d.Spherical && !mixesUnits(d) && (d.Spacing == nil || slices.Max(d.Spacing) < 2*slices.Min(d.Spacing))
	needsKernel := r.Learn != nil || r.Fixed.kernel() || r.Fixed.spectrum() || r.By != "" || r.Predict != "" || d.Limits != nil
	canLearnIt := slices.Contains([]string{"", estimators.GibbsCGName, estimators.MCMCName}, r.Estimator)
	return (hasLikeAxes && (d.Pixels > mostPixelsForPlus || r.PSF != "") || isSkyForSpectrum(d, r)) && !needsKernel && canLearnIt
}

// isSparse reports counts that seldom share a pixel. One chance pair of them would bend a flexible spectrum flat.
func isSparse(d *gridding.Data) bool {
	const fewestShared = 20
	values := present(d.Values)
	areCounts := !slices.ContainsFunc(values, func(v float64) bool { return v < 0 || v != math.Floor(v) })
	return areCounts && floats.Count(func(v float64) bool { return v > 1 }, values) < fewestShared
}

// freeSpectrum puts one in the place of the field's kernel.
func (p *problem) freeSpectrum() {
	spec := p.fields()["field"]
	spec.Kernel, spec.Spectrum = nil, &field.Spectrum{Kind: field.Free, Flexibility: imageFlexibility}
	if p.data.IsHealpix() {
		spec.Lmax = new(4 * p.data.Sky.Nside) // so that the harmonics outnumber the pixels
	}
	if isSparse(p.data) {
		spec.Spectrum.Flexibility = field.DefaultFlexibility
	}
	if p.family != Linear && p.request.Fixed.Amplitude == nil {
		spec.SD = min(field.Number(spec.SD, 0), widestImageGuess)
	}
	p.learn = slices.DeleteFunc(p.learn, func(t target) bool { return t.kind == Length || t.kind == Smoothness })
}

// aboveBackground makes the priors anew, from what the data hold beyond their background.
func aboveBackground(problems []*problem, data *gridding.Data, r Request) ([]*problem, error) {
	// Even a sky that the background seems to hide has this share of the counts.
	const leastShare = 0.02
	background := data.Known[backgroundName]
	counts := slices.DeleteFunc(slices.Clone(problems), func(p *problem) bool { return p.family != Poisson })
	rest := *data
	rest.Values = floats.SubTo(make([]float64, len(background)), data.Values, background)
	if len(counts) == len(problems) {
		if i := floats.MinIdx(background); background[i] < 0 {
			return nil, fmt.Errorf("%s: %s: a background of counts cannot be negative, and is %g", r.Background, data.Place(i), background[i])
		}
	}
	share := max(floats.Sum(present(rest.Values))/max(floats.Sum(present(data.Values)), 1), leastShare)
	for _, p := range counts {
		if spec, ok := p.study.Model.(*formula.Spec); ok {
			spec.Scalars["level"] = models.Prior{Mean: spec.Scalars["level"].Mean + math.Log(share), SD: spec.Scalars["level"].SD + 1}
		}
	}
	if len(counts) == len(problems) {
		return counts, nil
	}
	others, err := familiesOf(&rest, r)
	others = slices.DeleteFunc(others, func(p *problem) bool { return p.family == Poisson })
	for _, p := range others {
		p.data.Values = data.Values
	}
	if floats.Min(background) < 0 {
		return others, err
	}
	return append(others, counts...), err
}

// addInstrument writes the PSF and the background into the response, whose old formula becomes the sky.
func (p *problem) addInstrument() error {
	spec := formulaOf(p.study.Model)
	p.study.Model = spec
	spec.Derived = maps.Collect(maps.All(spec.Derived))
	spec.Derived[skyName] = spec.Response
	seen := string(spec.Response)
	if spec.Exposure != "" {
		seen, spec.Exposure = string(spec.Exposure)+"*"+seen, ""
	}
	if path := p.request.PSF; path != "" {
		total, err := sumOfPSF(path)
		if err != nil {
			return fmt.Errorf("--psf: %w", err)
		}
		// The fitted study is saved in another folder.
		path, err = filepath.Abs(path)
		if err != nil {
			return err
		}
		spec.Operators = map[string]formula.Operator{psfName: {Kind: instrument.ConvolutionKind, File: path}}
		seen = psfName + "(" + seen + ")"
		if math.Abs(total-1) > 1e-6 {
			seen += fmt.Sprintf("/%.7g", total)
			p.notef("The PSF sums to %.4g, and is scaled to 1.", total)
		}
	}
	if p.request.Background != "" {
		seen += " + " + backgroundName
	}
	spec.Response = formula.Expression(seen)
	return nil
}

func sumOfPSF(path string) (float64, error) {
	psf, err := arrayfile.Read(path)
	if err != nil {
		return 0, err
	}
	total := floats.Sum(psf.Values)
	if !(total > 0) || math.IsInf(total, 0) {
		return 0, fmt.Errorf("%s: its values must add up to a positive number, not %g", path, total)
	}
	return total, nil
}

// scenarioLike draws data from the model. With a free spectrum its scalars are those that the answer found,
// as the prior also holds skies that are nothing like the data.
func (p *problem) scenarioLike(a *Answer, rng *rand.Rand) models.Scenario {
	model, ok := ability.As[*compiled.Model](p.model)
	if !ok || a.Route != estimators.SpectralRoute {
		return p.drawScenario(rng)
	}
	const reach, steps = 40, 1 << 20 // sds of the prior
	at := func(step int) float64 { return reach * (2*float64(step)/steps - 1) }
	z := dense.Normal(make([]float64, model.Dim()), rng)
	for _, scalar := range model.Scalars {
		estimate, _ := a.Find(scalar.Name)
		_, offset, _ := model.Layout().Find(scalar.Name)
		for i, mean := range estimate.Mean {
			z[offset+i] = at(sort.Search(steps, func(step int) bool { return scalar.Law.Quantile(at(step)) >= mean }))
		}
	}
	return model.DrawAt(z, rng)
}
