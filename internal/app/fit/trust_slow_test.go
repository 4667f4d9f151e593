//go:build slow

package fit

import (
	"cmp"
	"flag"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"github.com/iftcheck/iftcheck/internal/ability"
	"github.com/iftcheck/iftcheck/internal/harness/catalog"
	"github.com/iftcheck/iftcheck/internal/stats/calibration"
	"github.com/iftcheck/iftcheck/internal/validate"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/studies"
)

var warningScenarios = flag.Int("scenarios", 20, "at each setting of each shipped study, for the test of the warning")

// A skill counts the fits that are near the ground truth and far from it, and those flagged.
type skill struct{ near, nearFlagged, far, farFlagged int }

func (s *skill) add(far, flagged bool) {
	all, caught := &s.near, &s.nearFlagged
	if far {
		all, caught = &s.far, &s.farFlagged
	}
	if *all++; flagged {
		*caught++
	}
}

func (s *skill) String() string {
	return fmt.Sprintf("%d of %d far fits flagged, and %d of %d near ones", s.farFlagged, s.far, s.nearFlagged, s.near)
}

// isFar is the harness's rule, on every component.
func isFar(estimates, truth []Estimate) bool {
	for k, e := range estimates {
		var mean, sd, count float64
		for i, exact := range truth[k].SD {
			if exact > 0 {
				mean, sd, count = mean+math.Pow((e.Mean[i]-truth[k].Mean[i])/exact, 2), sd+math.Pow(e.SD[i]/exact-1, 2), count+1
			}
		}
		if math.Sqrt(mean/count) > calibration.FarMean || math.Sqrt(sd/count) > calibration.FarSD-1 {
			return true
		}
	}
	return false
}

// The ground truth has other random numbers than a second opinion by mcmc.
func TestTheWarningFlagsFarFitsAndFewNearOnes(t *testing.T) {
	files, _ := fs.Glob(studies.Files(), "*.toml")
	skills := map[string]*skill{}
	for _, file := range files {
		study, err := validate.LoadStudy(filepath.Join("../../../studies", file))
		if err != nil {
			t.Fatal(err)
		}
		if !slices.Contains(study.Estimators, catalog.MCMC) {
			continue
		}
		if len(study.Noise) == 0 || !ability.UsesNoise(study.Model) {
			study.Noise = []float64{1}
		}
		for _, noise := range study.Noise {
			t.Run(fmt.Sprint(file, "/", noise), func(t *testing.T) {
				here := new(skill)
				judgeWarnings(t, study, noise, func(name string, far, flagged bool) {
					for _, key := range []string{name, "all"} {
						skills[key] = cmp.Or(skills[key], new(skill))
						skills[key].add(far, flagged)
					}
					here.add(far, flagged)
				})
				t.Log(here)
			})
		}
	}
	t.Log(skills)
	if all := skills["all"]; all.far == 0 || 10*all.farFlagged < 9*all.far || 20*all.nearFlagged > all.near {
		t.Errorf("%v; want 90%% and at most 5%%", all)
	}
}

func judgeWarnings(t *testing.T, study *validate.Study, noise float64, count func(name string, far, flagged bool)) {
	design := study.Design
	design.Noise = noise
	model, err := study.Build(design)
	if err != nil {
		t.Fatal(err)
	}
	var blanks []Estimate
	for _, q := range model.Layout() {
		blanks = append(blanks, Estimate{Quantity: q})
	}
	for k := range uint64(*warningScenarios) {
		data := model.Draw(rand.New(rand.NewPCG(k, 1))).Data
		fit := func(name string) (estimates []Estimate, result models.Result) {
			trial, err := runTrial(t.Context(), study, name, model, design, data, rand.New(rand.NewPCG(k, 2)), func(r models.Result) (err error) {
				estimates, err = estimate(t.Context(), blanks, r.Posterior, 0, false)
				return err
			})
			if err != nil {
				t.Fatal(err)
			}
			return estimates, trial.Result
		}
		truth, result := fit(catalog.MCMC)
		if !result.Status.OK() {
			t.Logf("σ = %g, scenario %d has no ground truth: %s", noise, k, result.Status)
			continue
		}
		opinions := map[string]*opinion{}
		for _, name := range slices.DeleteFunc(slices.Clone(study.Estimators), func(name string) bool { return name == catalog.MCMC }) {
			estimates, result := fit(name)
			flagged := !result.Status.OK() || result.Warning != ""
			if !flagged && name != catalog.GibbsPlus {
				kinds := referees(name, model, len(data), len(data))
				if _, asked := opinions[fmt.Sprint(kinds)]; !asked {
					opinions[fmt.Sprint(kinds)] = secondOpinion(t.Context(), study, model, design, data, kinds)
				}
				second := opinions[fmt.Sprint(kinds)]
				flagged = second != nil && second.doubt(estimates) != ""
			}
			count(name, !result.Status.OK() || isFar(estimates, truth), flagged)
		}
	}
}
