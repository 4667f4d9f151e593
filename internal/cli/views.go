package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/iftcheck/iftcheck/internal/harness/store"
	"github.com/iftcheck/iftcheck/internal/report"
	"github.com/iftcheck/iftcheck/internal/system/atomicfile"
	"github.com/iftcheck/iftcheck/internal/text/junit"
	"github.com/iftcheck/iftcheck/internal/validate"
)

type junitFlag struct {
	JUnit junitPath `name:"junit" placeholder:"FILE" help:"Also save the verdict as JUnit XML, for the test view of a CI."`
}

// A junitPath is where to save JUnit XML, if anywhere.
type junitPath string

// Validate keeps a slip such as "validate --junit study.toml" from costing a file.
func (p junitPath) Validate() error {
	info, err := os.Stat(string(p))
	if err != nil {
		return nil
	}
	if !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a file", p)
	}
	file, err := os.Open(string(p))
	if err != nil {
		return err
	}
	defer file.Close()
	var first [1]byte
	if n, _ := file.Read(first[:]); n > 0 && first[0] != '<' {
		return fmt.Errorf("it would overwrite %s, which is not XML", p)
	}
	return nil
}

func (p junitPath) save(suite junit.Suite) error {
	if p == "" {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(string(p)), 0o777); err != nil {
		return err
	}
	return atomicfile.Write(string(p), suite.Write)
}

// saveTimes adds the times of its fits to the folder of a run, if they have any.
func saveTimes(con *console, dir string, summary *validate.Summary) error {
	times, err := validate.ReadTimes(con.ctx, dir)
	if err != nil || len(times) == 0 {
		return err
	}
	return atomicfile.Write(filepath.Join(dir, store.TimesFile), func(w io.Writer) error { return report.Times(w, summary.Study, times) })
}
