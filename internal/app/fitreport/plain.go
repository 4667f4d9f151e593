package fitreport

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/aclements/go-moremath/stats"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/text/display"
	"github.com/iftcheck/iftcheck/models/field"
)

// inPlainWords says what was assumed, what was found and how far to trust it, to a
// reader who knows the data but not the method.
func inPlainWords(o *fit.Outcome, v verdict) string {
	return strings.Join(slices.Concat(whatWasAssumed(o), whatWasFound(o), howFarToTrust(o, v)), " ")
}

// noises words the likelihoods, of which the Gaussian has no name.
var noises = map[string]string{
	"":                  "bell-shaped noise",
	"student-t":         "noise that now and then lies far out",
	"poisson":           "the random scatter of counts",
	"negative-binomial": "more scatter than counts have by chance alone",
	"log-normal":        "noise in proportion to their size",
	"censored":          "bell-shaped noise, and that some are only limits",
	"binomial":          "the random scatter of successes among trials",
}

func whatWasAssumed(o *fit.Outcome) (sentences []string) {
	outline := ability.OutlineOf(o.Study.Model)
	fields := 0
	if holder, ok := o.Study.Model.(field.Holder); ok {
		fields = len(holder.FieldSpecs())
	}
	shape := "curve"
	if slices.ContainsFunc(o.Estimates, func(e fit.Estimate) bool { return series{e}.isMap() }) {
		shape = "map"
	}
	signal := "a formula with unknown numbers"
	if fields == 1 {
		signal = fmt.Sprintf("an unknown %s, in which nearby points are alike", shape)
	} else if fields > 1 {
		signal = fmt.Sprintf("%d unknown %ss, in each of which nearby points are alike", fields, shape)
	}
	noise, ok := noises[outline.Likelihood]
	if !ok {
		noise = outline.Likelihood + " noise"
	}
	used := display.Count(o.Data.Pixels-len(o.Data.Missing()), "value")
	sentences = append(sentences, fmt.Sprintf("The fit assumes that the data (%s) arise from %s, with %s.", used, signal, noise))
	if o.Common != nil {
		sentences = append(sentences, "Each label has a scale of its own, which is fitted too.")
	}
	if len(o.Learnt) > 0 {
		var names []string
		for _, q := range o.Learnt {
			names = append(names, strings.Replace(q.Name, "nu", "smoothness", 1))
		}
		sentences = append(sentences, fmt.Sprintf("It learnt the %s from the data.", display.List(names)))
	} else if fields > 0 {
		sentences = append(sentences, "How much and how fast the unknown may vary was stated beforehand.")
	}
	return sentences
}

func whatWasFound(o *fit.Outcome) (sentences []string) {
	const mostNamed = 3
	if !o.Result.Status.OK() {
		return nil
	}
	if o.Found != "" {
		sentences = append(sentences, o.Found)
	}
	var numbers []string
	for _, e := range o.Estimates {
		isSetting := slices.ContainsFunc(o.Learnt, func(q fit.Parameter) bool { return q.Name == e.Name })
		if e.Scalar && !isSetting && len(numbers) < mostNamed {
			numbers = append(numbers, e.Name+" = "+withError(e.Mean[0], e.SD[0]))
		}
		if e.Datum == 0 && e.Size > 1 && !isComplex(o) {
			sentences = append(sentences, fmt.Sprintf("Without their noise, the data would run from %s to %s, each known to about ± %.2g.",
				setting(slices.Min(e.Mean)), setting(slices.Max(e.Mean)), stats.Sample{Xs: e.SD}.Quantile(0.5)))
		}
	}
	if numbers != nil {
		sentences = append(sentences, "It finds "+display.List(numbers)+".")
	}
	return sentences
}

func howFarToTrust(o *fit.Outcome, v verdict) (sentences []string) {
	if v.Worst().Tone == bad {
		return []string{"Do not rely on these numbers or their error bars: the reason stands above."}
	}
	sentences = append(sentences, "If the assumptions hold, the truth lies within a 95% band or interval 19 times in 20.")
	if o.LOO != nil {
		sentences = append(sentences, fmt.Sprintf("When each datum is predicted from the others, %.0f%% lie within such an interval.", 100*o.LOO.Coverage95))
	}
	if v.Worst().Tone == slight {
		sentences = append(sentences, "Before you rely on the fit, weigh what is marked above.")
	}
	return sentences
}

// A term is a word of the trade, with its meaning.
type term struct {
	Name    string
	pattern string
	Meaning string
}

var terms = []term{
	{"prior", `[Pp]rior`, "what was held possible before the data were seen"},
	{"posterior", `posterior`, "what is held possible once they are"},
	{"field", `field`, "an unknown curve or map"},
	{"response", `response`, "the data as they would be without noise"},
	{"amplitude", `amplitude`, "how far the field typically strays from its middle"},
	{"kernel, length", `kernel`, "how alike two points of the field are, and the distance over which that fades"},
	{"Matérn, ν, nu", `Matérn`, "a family of kernels, and its smoothness: 0.5 is as rough as a random walk, and 2.5 is smooth"},
	{"power spectrum", `spectrum`, "how much the field varies on each scale"},
	{"boundary", `boundary`, "open if the field goes on beyond the data, and periodic if it wraps around"},
	{"log-uniform", `log-uniform`, "giving each factor of ten the same chance"},
	{"gibbs, map, mcmc", `gibbs|map:|mcmc`, "ways to compute the answer: the first two approximate it, and the last draws random samples of it"},
	{"G, energy", `\bG\b|energy`, "the score that the fit minimises, of misfit and complexity together"},
	{"residual", `residual`, "of a datum, its distance from the fit; of the fit, how far from its minimum it stopped"},
	{"evidence", `evidence`, "how probable the model made these data; of two models, the data favour that with more"},
	{"log score", `log score`, "how well the fit predicts each datum from all the others; higher is better"},
	{"k̂", `k̂`, "how well an approximation covers the exact answer; below 0.7 is good"},
	{"factorisation", `factorisation`, "the solving of one large system of equations, a measure of cost"},
	{"R-hat", `R-hat`, "how well separate runs of the sampler agree; below 1.01 is good"},
	{"ESS", `ESS`, "how many independent samples the sampler’s draws are worth"},
	{"divergence", `divergence`, "a step at which the sampler lost its way"},
}

// termsIn returns those that a text uses.
func termsIn(text string) []term {
	return slices.DeleteFunc(slices.Clone(terms), func(t term) bool { return !regexp.MustCompile(t.pattern).MatchString(text) })
}
