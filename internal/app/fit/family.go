package fit

import (
	"math"
	"slices"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
	"github.com/iftcheck/iftcheck/models/formula"
)

const (
	// defaultNu lies between the rough and the very smooth.
	defaultNu = 1.5
	// linearOdds is the logarithm of the prior odds of the linear family against the
	// log-normal one: about 1 to 150.
	linearOdds = -5
	// widestStart limits the first guess of the amplitude of a field under exp.
	widestStart = 3
	// levelWidth is the sd of the level's prior, in units of the data's own. A slow
	// field can hold all the data several of those away from the level.
	levelWidth = 10
)

// withoutStudy returns the problem of each family that may suit the data, the usual one first.
func withoutStudy(data *gridding.Data, r Request) ([]*problem, error) {
	s := scalesOf(data, r.Fixed.Noise)
	mayBeLinear := r.Fixed.Gain == nil && r.Fixed.Amplitude == nil && s.hasBothSigns()
	families, isGuess := []Family{LogNormal}, false
	atManyPlaces := familiesAtManyPlaces(data, s, r)
	switch {
	case r.Family != "":
		families = []Family{r.Family}
	case len(r.Plan.Points) > 0:
		families = []Family{Poisson}
	case data.Counts && r.mayChooseCounts(data):
		families, isGuess = []Family{Poisson}, true
	case r.By != "":
		families = []Family{Linear}
	case atManyPlaces != nil:
		families = atManyPlaces
	case mayBeLinear && r.Learn == nil && (s.surelyHasBothSigns(data) || s.scatterAboutZero()):
		// Log-normal fits to such data are slow, and cannot win or mean nothing.
		families, isGuess = []Family{Linear}, true
	case mayBeLinear && !slices.Contains(r.Learn, learnNothing):
		families, isGuess = []Family{LogNormal, Linear}, true
	default:
		isGuess = true
	}
	if isGuess && !data.Counts && r.mayChooseCounts(data) && r.Learn == nil && s.mayBeCounts() {
		families = append(families, Poisson)
	}
	var problems []*problem
	var suspects []int
	for _, family := range families {
		for _, scatter := range scattersOf(family, data, r) {
			for _, stretch := range stretchesOf(data, r) {
				p, err := family.problem(data, s, r)
				if err != nil {
					return nil, err
				}
				if isGuess {
					p.explainGuess()
				}
				scatter.apply(p)
				stretch.apply(p)
				problems = append(problems, p)
			}
			suspects = append(suspects, scatter.outliers...)
		}
	}
	for _, p := range problems {
		p.suspects = suspects
	}
	return problems, nil
}

// mayChooseCounts reports that neither a flag nor the file speaks for Gaussian noise.
func (r Request) mayChooseCounts(d *gridding.Data) bool {
	learnsNoise := slices.Contains(r.Learn, string(Noise)) || slices.Contains(r.Learn, learnNothing)
	return r.Study == "" && r.Family == "" && r.Fixed.Noise == nil && r.Fixed.Gain == nil && !learnsNoise && len(d.Sigma) == 0 && d.Limits == nil
}

// explainGuess says why a family other than the usual one was chosen, and gives it its odds.
func (p *problem) explainGuess() {
	switch p.family {
	case Linear:
		p.logOdds = linearOdds
		p.notef("The data change sign, which gain·exp(field) cannot, so the model is linear; --model log-normal overrides that.")
	case Poisson:
		p.notef("The data look like counts, so the model is Poisson; --model log-normal overrides that.")
	}
}

func (f Family) problem(data *gridding.Data, s scales, r Request) (*problem, error) {
	study := validate.DefaultStudy()
	learn := r.Learn
	if learn == nil {
		learn = []string{string(Amplitude), string(Length), string(Smoothness)}
	}
	if f != Poisson && len(data.Sigma) == 0 && r.Learn == nil {
		learn = append(learn, string(Noise))
	}
	if f == proportional {
		s = f.scales(data, nil)
	}
	asIs := f == LogNormal && r.By == "" && len(learn) == 1 && learn[0] == learnNothing
	if !asIs {
		spec := f.spec(data, s)
		if r.Estimator == estimators.GibbsMixName || r.Estimator == estimators.GibbsPlainName {
			withNormalGain(spec, s)
		}
		study.Model = spec
	}
	if r.By != "" {
		var err error
		if study.Model, data, err = f.intercalibration(data, r); err != nil {
			return nil, err
		}
	}
	p, err := newProblem(study, data, r, learn)
	if err != nil {
		return nil, err
	}
	p.family = f
	if f == proportional {
		p.logOdds = linearOdds
		p.notef("The data are more probable on a logarithmic scale, so the noise is in proportion to the response; --model linear overrides that.")
	}
	if asIs {
		p.notef("The prior is that of the default study, but for what flags set.")
	} else if r.Fixed.Gain == nil {
		p.notef("No study was given, so the prior of the %s is a wide one around the size of the data.", f.scalar(r))
	}
	return p, nil
}

func (f Family) scalar(r Request) string {
	if f == LogNormal && r.By == "" {
		return "gain"
	}
	return "level"
}

// spec returns a model whose scalar has a vague prior and whose field has a
// Matérn kernel, which takes linear time on a line, even or not.
func (f Family) spec(d *gridding.Data, s scales) *formula.Spec {
	e := extentOf(d)
	prior := field.Spec{Boundary: field.Open, Kernel: &field.Kernel{Kind: field.Matern, Nu: defaultNu, Length: e.middle()}}
	size := s.size()
	spec := &formula.Spec{Fields: map[string]*field.Spec{"field": &prior}}
	switch f {
	case Linear, proportional:
		spread := max(s.sd, s.noise, size*0x1p-40)
		prior.SD = spread
		spec.Response, spec.Scalars = "level + field", map[string]models.Prior{"level": {Mean: s.mean, SD: levelWidth * spread}}
		if f == proportional {
			spec.Response, spec.Likelihood = "exp(level + field)", formula.LogNormal
		}
	case Poisson:
		// Half a count stands in for none.
		rate := max(s.mean, 0.5/float64(len(s.present)))
		excess := max(s.sd*s.sd-rate, rate/4) / (rate * rate)
		if exposure := d.Known[gridding.ExposureName]; exposure != nil {
			spec.Exposure = gridding.ExposureName
			rate, excess = exposedRate(d.Values, exposure)
		}
		prior.SD = min(math.Sqrt(math.Log1p(excess)), widestStart)
		spec.Response, spec.Likelihood = "exp(level + field)", formula.Poisson
		spec.Scalars = map[string]models.Prior{"level": {Mean: math.Log(rate), SD: max(1, field.Number(prior.SD, 0))}}
	default:
		prior.SD = 1.0
		if spread := s.logSpread(); spread > 0 {
			prior.SD = min(spread, widestStart)
		}
		spec.Response, spec.Scalars = "gain*exp(field)", map[string]models.Prior{"gain": {Mean: s.mean, SD: size / 2}}
		if s.mean > s.noise {
			// The gain then trades against the field along a straight ridge, which a Gaussian follows.
			spec.Scalars["gain"] = logNormal(s.mean, max(1, field.Number(prior.SD, 0)))
		}
	}
	return spec
}

// withNormalGain suits a model to the estimators that take no other prior.
func withNormalGain(spec *formula.Spec, s scales) {
	if _, ok := spec.Scalars["gain"]; ok {
		spec.Scalars["gain"] = models.Prior{Mean: s.mean, SD: s.size() / 2}
	}
}

// exposedRate returns the counts for a unit of exposure, and the relative variance
// of that rate beyond what Poisson noise explains.
func exposedRate(counts, exposure []float64) (rate, excess float64) {
	var n, total, exposed, pearson float64
	for i, count := range counts {
		if !math.IsNaN(count) {
			n, total, exposed, pearson = n+1, total+count, exposed+exposure[i], pearson+count*count/exposure[i]
		}
	}
	total = max(total, 0.5)
	rate = total / exposed
	return rate, max(pearson/rate-total-n, n/4) / total
}
