package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/iftcheck/iftcheck/internal/system/testfiles"
	"github.com/iftcheck/iftcheck/internal/text/arrayfile"
)

var (
	// A code block is fenced or indented.
	codeBlock = regexp.MustCompile("(?ms)^```[a-z]*\n(.*?)^```|(?-s)(?:^    .*\n)+")
	// A step runs iftcheck, or shows a file, which is then written.
	manualStep = regexp.MustCompile(`(?m)^ *(?:\$ )?iftcheck (.*?)(?: +#.*)?$|^\$ cat (\S+)\n((?:(?:[^$\n].*)?\n)*)`)
	// Studies are cut short, to keep the test quick.
	scenarioFlag = regexp.MustCompile(`(--scenarios?) \d+`)
)

// manualPages returns the text of each page by its path.
func manualPages(t *testing.T) map[string]string {
	paths, _ := filepath.Glob(filepath.Join(testfiles.Root(), "docs", "*.md"))
	pages := map[string]string{}
	for _, path := range append(paths, filepath.Join(testfiles.Root(), "README.md")) {
		page, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		pages[path] = strings.ReplaceAll(string(page), "\r\n", "\n")
	}
	return pages
}

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	link, heading := regexp.MustCompile(`\]\(([\w./-]*)(?:#([^)]+))?\)`), regexp.MustCompile(`(?m)^#+ (.*)`)
	punctuation := regexp.MustCompile(`[^\pL\pN -]`)
	for path, page := range manualPages(t) {
		for _, m := range link.FindAllStringSubmatch(codeBlock.ReplaceAllString(page, ""), -1) {
			target := path
			if m[1] != "" {
				target = filepath.Join(filepath.Dir(path), m[1])
			}
			_, err := os.Stat(target)
			text, _ := os.ReadFile(target)
			anchored := m[2] == "" || slices.ContainsFunc(heading.FindAllStringSubmatch(string(text), -1), func(h []string) bool {
				return strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == m[2]
			})
			if err != nil || !anchored {
				t.Errorf("%s: %s leads nowhere", filepath.Base(path), m[0][1:])
			}
		}
	}
}

// TestTheManualsCommandsRun runs each page's commands in order, in a folder with the
// files that the manual takes for granted. None may be refused.
func TestTheManualsCommandsRun(t *testing.T) {
	t.Parallel()
	for path, page := range manualPages(t) {
		if filepath.Base(path) == "calculus.md" {
			continue // TestExpectTranscripts compares its output too
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			layManualFiles(t, dir)
			layManualImages(t, dir)
			for _, block := range codeBlock.FindAllString(page, -1) {
				for _, step := range manualStep.FindAllStringSubmatch(strings.TrimSuffix(block, "```"), -1) {
					if step[2] != "" {
						os.WriteFile(filepath.Join(dir, step[2]), []byte(step[3]), 0o666)
					} else {
						runManualCommand(t, dir, step[1])
					}
				}
			}
		})
	}
}

func runManualCommand(t *testing.T, dir, line string) {
	args := expectWord.FindAllString(scenarioFlag.ReplaceAllString(line, "$1 1"), -1)
	for i := range args {
		args[i] = strings.Trim(args[i], "'")
	}
	if (args[0] == "validate" || slices.Contains(args, "--validate")) && !slices.Contains(args, "--scenarios") {
		args = append(args, "--scenarios", "1")
	}
	if args[0] == "validate" && strings.HasPrefix(args[1], "--") && !slices.Contains(args, "--pixels") {
		args = append(args, "--pixels", "8") // the default study has 128
	}
	if _, err := exec.LookPath("python3"); err != nil && needsPython(dir, args) {
		t.Logf("skipped, as it needs python3: %s", line)
		return
	}
	// These need a cluster, a history of benchmarks, or a published file. With --help their flags are still read.
	if args[0] == "slurm" || line == "bench history" || strings.Contains(line, ".uvfits") {
		args = append(args, "--help")
	}
	command := exec.CommandContext(t.Context(), "iftcheck", args...) // TestMain has put it in PATH
	command.Dir = dir
	out, err := command.CombinedOutput()
	if status := command.ProcessState.ExitCode(); !slices.Contains([]int{0, 1, 3}, status) {
		t.Errorf("iftcheck %s: %v\n%s", line, err, out)
	}
}

func needsPython(dir string, args []string) bool {
	return slices.ContainsFunc(args, func(arg string) bool {
		study, _ := os.ReadFile(filepath.Join(dir, arg))
		return bytes.Contains(study, []byte(`"python3"`))
	})
}

func layManualFiles(t *testing.T, dir string) {
	for _, folder := range []string{"studies", "examples"} {
		if err := os.CopyFS(filepath.Join(dir, folder), os.DirFS(filepath.Join(testfiles.Root(), folder))); err != nil {
			t.Fatal(err)
		}
	}
	series, timings := "x,d,sigma,telescope\n", ""
	for k := range 24 {
		series += fmt.Sprintf("%d,%.2f,0.2,%c\n", k, 5+math.Sin(float64(k)/3)+0.2*math.Sin(float64(k*k)), 'A'+k%2)
		timings += fmt.Sprintf("BenchmarkFit 100 %d ns/op 3 allocs/op\n", 1000+k)
	}
	for name, text := range map[string]string{"data.csv": series, "study.toml": "model.field.pixels = 8", "old.txt": timings, "new.txt": timings} {
		os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666)
	}
}

func layManualImages(t *testing.T, dir string) {
	const side, nside = 12, 2
	waves, ones := make([]float64, side*side), slices.Repeat([]float64{1}, side*side)
	for k := range waves {
		waves[k] = 5 + math.Sin(float64(k%side)/3) + 0.2*math.Sin(float64(k*k))
	}
	save := func(name string, write func(w io.Writer) error) {
		var file bytes.Buffer
		if err := errors.Join(write(&file), os.WriteFile(filepath.Join(dir, name), file.Bytes(), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	for name, values := range map[string][]float64{"image.fits": waves, "background.fits": ones, "psf.fits": {0, 1, 0, 1, 4, 1, 0, 1, 0}} {
		width := int(math.Sqrt(float64(len(values))))
		image := arrayfile.Image{Shape: []int{width, width}, At: func(i int) float64 { return values[i] }}
		save(name, func(w io.Writer) error { return arrayfile.WriteFITS(w, image) })
	}
	for name, values := range map[string][]float64{"sky.fits": waves, "mask.fits": ones} {
		column := arrayfile.Column{Name: "I", Values: values[:12*nside*nside]}
		save(name, func(w io.Writer) error { return arrayfile.WriteHealpix(w, nside, "RING", "G", column) })
	}
}
