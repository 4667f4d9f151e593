// Command calibration measures gibbs-plus on the shipped studies, and prints
// results/gibbs-plus.md. Run it from the root of the repository.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/iftcheck/iftcheck/internal/validate"
)

const (
	plus, mix, truth = "gibbs-plus", "gibbs-mix", "mcmc"
	many, some       = 2000, 200
)

func main() {
	fmt.Print("# Calibration of gibbs-plus\n\n`make gibbs-plus` writes this file. Coverage is in percent, ± its standard error over scenarios.\n")
	defaultStudy()
	shippedStudies()
}

func run(study *validate.Study, scenarios int, estimators ...string) *validate.Summary {
	study.Scenarios, study.Estimators, study.Requirements = scenarios, estimators, nil
	summary, err := validate.Run(context.Background(), study, validate.Options{})
	if err != nil {
		log.Fatal(err)
	}
	return summary
}

func line(cells ...string) { fmt.Println("| " + strings.Join(cells, " | ") + " |") }

func head(names ...string) {
	fmt.Println()
	line(names...)
	fmt.Println(strings.Repeat("|---", len(names)) + "|")
}

func coverage(r validate.Row) []string {
	return []string{fmt.Sprintf("%.1f ± %.1f", 100*r.Coverage68, 100*r.Coverage68SE), fmt.Sprintf("%.1f ± %.1f", 100*r.Coverage95, 100*r.Coverage95SE)}
}

func onTarget(r validate.Row) string {
	if r.Failed == 0 && math.Abs(r.Coverage68-0.68) <= 0.01+2*r.Coverage68SE && math.Abs(r.Coverage95-0.95) <= 0.007+2*r.Coverage95SE {
		return "yes"
	}
	return "**no**"
}

func defaultStudy() {
	fmt.Printf("\n## The default study\n\n%d scenarios at each noise level. On target means within 1 point of 68 and 0.7 of 95, allowing two\n"+
		"standard errors, with no failed fit. The last three columns are those of `gibbs-mix`.\n", many)
	rows := run(validate.DefaultStudy(), many, plus, mix).Rows
	head("σ", "quantity", "68%", "95%", "verdict", "on target", "mix 68%", "mix 95%", "mix verdict")
	for _, r := range rows {
		k := slices.IndexFunc(rows, func(o validate.Row) bool { return o.Estimator == mix && o.Noise == r.Noise && o.Quantity == r.Quantity })
		if r.Estimator == plus {
			line(slices.Concat([]string{fmt.Sprint(r.Noise), r.Quantity}, coverage(r), []string{string(r.Verdict), onTarget(r)}, coverage(rows[k]), []string{string(rows[k].Verdict)})...)
		}
	}
}

func shippedStudies() {
	fmt.Printf("\n## The shipped studies\n\n%d scenarios at each setting, beside `mcmc`. Δ mean, in the sampler's sd, and Δ sd, as a share of it, are medians over\n"+
		"scenarios for the quantity that is furthest off. The sampler's own noise makes about 0.03 of each. Faults are the rows\n"+
		"with a verdict other than calibrated; a star marks one that `mcmc` has too.\n", some)
	head("study", "setting", "Δ mean", "Δ sd", "failed", "warned", "faults")
	files, err := filepath.Glob("studies/*.toml")
	if err != nil || len(files) == 0 {
		log.Fatal("there are no studies in studies/")
	}
	var others []string
	for _, file := range files {
		name := strings.TrimSuffix(filepath.Base(file), ".toml")
		study, err := validate.LoadStudy(file)
		if err != nil {
			log.Fatal(err)
		} else if !slices.Contains(study.Estimators, plus) {
			others = append(others, "`"+name+"`")
			continue
		}
		summary := run(study, some, plus, truth)
		for _, fits := range summary.Fits {
			if fits.Estimator == plus {
				setting(name, fits, summary.Rows)
			}
		}
	}
	fmt.Printf("\nThe others do not list it, since they have a matrix or an instrument, or repeat the default model:\n%s.\n", strings.Join(others, ", "))
}

func setting(study string, fits validate.FitStats, rows []validate.Row) {
	var mean, sd float64
	var faults []string
	rows = slices.DeleteFunc(slices.Clone(rows), func(r validate.Row) bool { return r.Noise != fits.Noise || r.At != fits.At })
	isFaulty := func(r validate.Row) bool { return r.Verdict != validate.Calibrated && r.Verdict != validate.Constant }
	for _, r := range rows {
		if r.Estimator == truth {
			continue
		}
		if r.Distance != nil && r.Quantity != validate.LogLikelihood {
			mean, sd = max(mean, r.Distance.Mean), max(sd, r.Distance.SD)
		}
		if isFaulty(r) {
			fault := r.Quantity + ": " + string(r.Verdict)
			if slices.ContainsFunc(rows, func(o validate.Row) bool { return o.Estimator == truth && o.Quantity == r.Quantity && isFaulty(o) }) {
				fault += `\*`
			}
			faults = append(faults, fault)
		}
	}
	if faults == nil {
		faults = []string{"none"}
	}
	line(study, strings.TrimSuffix(fmt.Sprintf("σ = %g, %s", fits.Noise, fits.At), ", "), fmt.Sprintf("%.2f", mean), fmt.Sprintf("%.2f", sd),
		fmt.Sprint(fits.Failed), fmt.Sprint(fits.Warned), strings.Join(faults, "; "))
}
