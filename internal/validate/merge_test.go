package validate_test

import (
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/iftcheck/iftcheck/internal/validate"
)

func runShard(t *testing.T, index, count int, change func(*validate.Study)) string {
	t.Helper()
	study, dir := countedStudy(new(atomic.Int64)), t.TempDir()
	if change != nil {
		change(study)
	}
	mustRun(t, study, validate.Options{Dir: dir, Shard: validate.Shard{Index: index, Count: count}})
	return dir
}

func TestMergedShardsEqualOneRun(t *testing.T) {
	t.Parallel()
	var fits atomic.Int64
	whole, out := t.TempDir(), t.TempDir()
	want := mustRun(t, countedStudy(&fits), validate.Options{Dir: whole})
	shards := []string{runShard(t, 3, 3, nil), runShard(t, 1, 3, nil), runShard(t, 2, 3, nil)}
	for range 2 { // merging again changes nothing
		got, err := validate.Merge(t.Context(), out, shards...)
		if err != nil {
			t.Fatal(err)
		}
		wantSameSummary(t, want, got)
		if diff := cmp.Diff(records(t, whole), records(t, out)); diff != "" {
			t.Errorf("the records differ:\n%s", diff)
		}
	}
	fits.Store(0)
	wantSameSummary(t, want, mustRun(t, countedStudy(&fits), validate.Options{Dir: out}))
	if fits.Load() != 0 {
		t.Errorf("going on from the merged run computed %d fits again", fits.Load())
	}
}

func TestMergeNamesWhatIsWrong(t *testing.T) {
	t.Parallel()
	one, two, three, again := runShard(t, 1, 3, nil), runShard(t, 2, 3, nil), runShard(t, 3, 3, nil), runShard(t, 1, 3, nil)
	seed := runShard(t, 3, 3, func(s *validate.Study) { s.Seed = 2 })
	longer := runShard(t, 3, 3, func(s *validate.Study) { s.Scenarios = 21 })
	gated := runShard(t, 3, 3, func(s *validate.Study) {
		s.Requirements = append(s.Requirements, validate.Requirement{Max: map[string]float64{"rmse": 0}})
	})
	exhibit := runShard(t, 3, 3, func(s *validate.Study) {
		for name, method := range s.Methods {
			s.Methods[name] = validate.Method{Estimator: method.Estimator, Role: validate.Exhibit}
		}
	})
	torn, empty := runShard(t, 3, 3, nil), t.TempDir()
	rewrite(t, recordsFile(torn), func(text []byte) []byte { return text[:len(text)-9] })
	for _, test := range []struct{ dirs, want []string }{
		{[]string{two}, []string{"shard 1/3 is missing", "shard 3/3 is missing"}},
		{[]string{one, again, two, three}, []string{"shard 1/3 is doubled", one, again}},
		{[]string{seed, one, two}, []string{seed + " is foreign", "study.seed is 2, not 1", "shard 3/3 is missing"}},
		{[]string{one, two, longer}, []string{"study.scenarios is 21, not 20"}},
		{[]string{one, two, three, runShard(t, 4, 4, nil)}, []string{"the number of shards is 4, not 3"}},
		{[]string{one, two, torn}, []string{"shard 3/3 in " + torn + " is unfinished, with 23 of 24 fits"}},
		{[]string{one, two, gated}, []string{gated + " is foreign", `the gate "every estimator: rmse ≤ 0" is set, not unset`}},
		{[]string{one, two, exhibit}, []string{".role is exhibit, not"}},
		{[]string{one, two, three, empty}, []string{empty + " holds no run"}},
	} {
		out := filepath.Join(t.TempDir(), "out")
		_, err := validate.Merge(t.Context(), out, test.dirs...)
		wantError(t, err, test.want...)
		if _, err := os.Stat(out); err == nil {
			t.Errorf("%v: the refused merge left a folder", test.want)
		}
	}
	_, err := validate.Merge(t.Context(), one, one, two, three)
	wantError(t, err, "both a shard and the merged run")
	_, err = validate.Merge(t.Context(), seed, one, two, three)
	wantError(t, err, "study.seed is 2, not 1")
}
