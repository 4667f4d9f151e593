package external_test

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/iftcheck/iftcheck/internal/cli"
)

// TestMain lets the test binary stand in for a user's program, and for iftcheck.
func TestMain(m *testing.M) {
	switch os.Args[min(1, len(os.Args)-1)] {
	case "serve":
		serve(os.Args[2])
	case "iftcheck":
		os.Args = os.Args[1:]
		os.Exit(cli.Main())
	default:
		os.Exit(m.Run())
	}
}

type request struct {
	Protocol, ID int
	Seed         uint64
	Data         []*float64
	Model        *model
	Options      struct {
		// Say is written in place of the answer to request number On, with ID for its id.
		Say string
		On  int
	}
}

type model struct {
	Kind       string
	Noise      float64
	Sigma      []float64
	Quantities []struct {
		Name string
		Size int
	}
	Priors map[string]struct {
		Mean, SD           json.RawMessage
		Covariance, Factor [][]float64
	}
}

// serve answers requests in the manner that the argument names. It leaves a file
// named for its process, with every line that it was sent.
func serve(manner string) {
	log, _ := os.Create(fmt.Sprintf("%d.requests", os.Getpid()))
	fmt.Fprintln(os.Stderr, strings.Repeat("chatter ", 20000)+"\x1b[0mlast words")
	if manner == "deaf" {
		time.Sleep(time.Hour)
	}
	var current *model
	lines := bufio.NewScanner(os.Stdin)
	for lines.Buffer(nil, 1<<30); lines.Scan(); {
		fmt.Fprintln(log, lines.Text())
		var r request
		if err := json.Unmarshal(lines.Bytes(), &r); err != nil || r.Protocol != 1 {
			panic(err)
		}
		if r.Model != nil {
			current = r.Model
		}
		if r.ID == r.Options.On {
			misbehave(manner, r)
			continue
		}
		answer, _ := json.Marshal(map[string]any{"id": r.ID, "seconds": 1234.5, "quantities": prior(current, r.Seed)})
		fmt.Printf("%s\n", answer)
	}
	if manner == "stubborn" {
		time.Sleep(time.Hour)
	}
	fmt.Fprintln(log, "end")
}

func misbehave(manner string, r request) {
	fmt.Print(strings.ReplaceAll(r.Options.Say, "ID", fmt.Sprint(r.ID)))
	switch manner {
	case "crash":
		os.Exit(3)
	case "quit":
		os.Exit(0)
	case "mute":
		os.Stdout.Close()
		time.Sleep(time.Hour)
	case "hang":
		time.Sleep(time.Hour)
	case "endless":
		for digits := bytes.Repeat([]byte("1,"), 1<<16); ; {
			os.Stdout.Write(digits)
		}
	}
}

// prior ignores the data. It gives the scalar-gain model's default gain as an AR(1) chain.
func prior(m *model, seed uint64) map[string]map[string]any {
	const draws, correlation = 1000, 0.95
	rng := rand.New(rand.NewPCG(seed, 0))
	factor := m.Priors["field"].Factor
	gains, fields := make([]float64, draws), make([][]float64, draws)
	x := rng.NormFloat64()
	for k := range draws {
		x = correlation*x + math.Sqrt(1-correlation*correlation)*rng.NormFloat64()
		gains[k], fields[k] = 3+x, make([]float64, len(factor))
		for j := range factor {
			z := rng.NormFloat64()
			for i := range factor {
				fields[k][i] += factor[i][j] * z
			}
		}
	}
	return map[string]map[string]any{"gain": {"draws": gains}, "field": {"draws": fields}}
}
