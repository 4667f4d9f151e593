package judge

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/iftcheck/iftcheck/internal/harness/external"
	"github.com/iftcheck/iftcheck/internal/harness/trial"
	"github.com/iftcheck/iftcheck/internal/numeric/dense"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// arrayName splits the name of a quantity's array.
var arrayName = regexp.MustCompile(`(?s)^(.*)_(truth|draws|mean|sd)$`)

// arrays are those of an NPZ file that have a part in the verdict.
type arrays map[string]*arrayfile.Stack

func readArrays(file *os.File) (*Results, error) {
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	stacks, others, err := arrayfile.ReadStacks(file, info.Size(), func(name string) bool {
		return name == "data" || name == "seconds" || arrayName.MatchString(name)
	})
	if err != nil {
		return nil, err
	}
	a, r := arrays(stacks), &Results{name: file.Name()}
	var names []string
	sum := crc32.NewIEEE()
	for _, key := range slices.Sorted(maps.Keys(a)) {
		fmt.Fprintln(sum, key, a[key].Checksum)
		if parts := arrayName.FindStringSubmatch(key); parts != nil && !slices.Contains(names, parts[1]) {
			names = append(names, parts[1])
		}
	}
	slices.Sort(names)
	unread := ""
	if len(others) > 0 {
		unread = fmt.Sprintf("; not read: %s", display.Line(abridge(others)))
		r.notes = append(r.notes, fmt.Sprintf("Not read: %s.", abridge(others)))
	}
	if len(names) == 0 {
		return nil, errors.New("it has no NAME_truth with NAME_draws, or with NAME_mean and NAME_sd" + unread)
	}
	for _, name := range names {
		if err := cmp.Or(checkName(name), a.checkParts(name)); err != nil {
			return nil, fmt.Errorf("%w%s", err, unread)
		}
	}
	if err := a.checkShapes(names); err != nil {
		return nil, err
	}
	for _, key := range slices.Sorted(maps.Keys(a)) {
		if err := a.checkValues(key); err != nil {
			return nil, err
		}
	}
	for _, name := range names {
		shape := a[name+"_truth"].Shape
		r.scenarios = shape[0]
		r.quantities = append(r.quantities, quantity{
			name: name, shape: shape[1:],
			truth: a.series(name + "_truth"), draws: a.series(name + "_draws"), mean: a.series(name + "_mean"), sd: a.series(name + "_sd"),
		})
	}
	r.data, r.seconds, r.checksum = a.series("data"), a.series("seconds"), sum.Sum32()
	return r, nil
}

func (a arrays) series(key string) series {
	if a[key] == nil {
		return nil
	}
	return a[key].Entry
}

// checkParts demands a truth, and one kind of answer.
func (a arrays) checkParts(name string) error {
	draws, mean, sd := a[name+"_draws"] != nil, a[name+"_mean"] != nil, a[name+"_sd"] != nil
	shown := display.Line(name)
	switch {
	case a[name+"_truth"] == nil:
		return fmt.Errorf("it has an answer for %s, but no %[1]s_truth", shown)
	case draws && (mean || sd):
		return fmt.Errorf("it has %s_draws beside %[1]s_mean or %[1]s_sd; keep the answer that is to be judged", shown)
	case !draws && !(mean && sd):
		return fmt.Errorf("%s_truth needs %[1]s_draws, or both %[1]s_mean and %[1]s_sd", shown)
	}
	return nil
}

func (a arrays) checkShapes(names []string) error {
	fault := func(key, format string, args ...any) error {
		return errors.New(display.Line(fmt.Sprintf("%s has the shape %s, %s", key, tuple(a[key].Shape), fmt.Sprintf(format, args...))))
	}
	first := names[0] + "_truth"
	for _, key := range append([]string{first}, slices.Sorted(maps.Keys(a))...) {
		switch shape := a[key].Shape; {
		case len(shape) == 0:
			return fault(key, "but its first axis must count the scenarios")
		case slices.Contains(shape, 0):
			return fault(key, "and so is empty")
		case shape[0] != a[first].Shape[0]:
			return fault(key, "but its first axis must count the scenarios, of which %s has %d", first, a[first].Shape[0])
		case key == "seconds" && size(shape[1:]) != 1:
			return fault(key, "but needs one number a scenario")
		}
	}
	firstDraws := ""
	for _, name := range names {
		truth := a[name+"_truth"].Shape
		fits := func(shape []int) bool { return slices.Equal(arrayfile.Squeeze(shape), arrayfile.Squeeze(truth[1:])) }
		for _, key := range []string{name + "_mean", name + "_sd"} {
			if a[key] != nil && !fits(a[key].Shape[1:]) {
				return fault(key, "but needs that of %s_truth, %s", name, tuple(truth))
			}
		}
		key := name + "_draws"
		if a[key] == nil {
			continue
		}
		firstDraws = cmp.Or(firstDraws, key)
		needed := "(" + strings.Join(slices.Insert(decimals(truth), 1, "draws"), ", ") + ")"
		switch shape := a[key].Shape; {
		case len(shape) == len(truth)+2 && fits(shape[3:]) && !fits(shape[2:]):
			return fault(key, "but %s_truth calls for %s; if one axis counts chains, lay them end to end", name, needed)
		case len(shape) < 2 || !fits(shape[2:]):
			return fault(key, "but %s_truth calls for %s", name, needed)
		case shape[1] < external.MinDraws:
			return fault(key, "but a scenario needs %d draws or more", external.MinDraws)
		case shape[1] != a[firstDraws].Shape[1]:
			return fault(key, "but %s has %d draws, and the k-th of each must belong together", firstDraws, a[firstDraws].Shape[1])
		}
	}
	return nil
}

// checkValues names the first number that an array may not hold, as NumPy indexes it.
func (a arrays) checkValues(key string) error {
	low, high, wanted := -math.MaxFloat64, math.MaxFloat64, "a finite number"
	switch {
	case strings.HasSuffix(key, "_sd"):
		low, wanted = math.SmallestNonzeroFloat64, "a positive number"
	case key == "seconds":
		low, high, wanted = 0, trial.MostSeconds, "the time of a fit"
	case key == "data":
		wanted = "a finite number, or NaN for a missing datum,"
	}
	shape := a[key].Shape
	var values []float64
	for scenario := range shape[0] {
		values = a[key].Entry(values, scenario)
		if low == -math.MaxFloat64 && float.Finite(dense.Sum(values)) {
			continue // a finite sum has only finite terms
		}
		for i, x := range values {
			if x >= low && x <= high || key == "data" && math.IsNaN(x) {
				continue
			}
			index := strings.Join(decimals(unravel(scenario*len(values)+i, shape)), ", ")
			return fmt.Errorf("%s[%s] is %g, where %s belongs", display.Line(key), index, x, wanted)
		}
	}
	return nil
}

// unravel returns the index on each axis of an element, the last axis running fastest.
func unravel(element int, shape []int) []int {
	index := make([]int, len(shape))
	for axis, length := range slices.Backward(shape) {
		index[axis], element = element%length, element/length
	}
	return index
}

func decimals(numbers []int) (texts []string) {
	for _, n := range numbers {
		texts = append(texts, strconv.Itoa(n))
	}
	return texts
}

func tuple(shape []int) string { return "(" + strings.Join(decimals(shape), ", ") + ")" }

// abridge lists a few names, and counts the rest.
func abridge(names []string) string {
	const mostNamed = 8
	if len(names) > mostNamed {
		names = append(names[:mostNamed:mostNamed], fmt.Sprintf("%d more", len(names)-mostNamed))
	}
	return display.List(names)
}
