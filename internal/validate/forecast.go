package validate

import (
	"context"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/harness/scoring"
	"github.com/iftcheck/iftcheck/internal/stats/calibration"
)

// A Forecast says what a run would do and cost.
type Forecast struct {
	Study Description `json:"study"`
	Notes []string    `json:"notes,omitempty"`
	// Fits counts those of all settings, whether or not a folder has them already.
	Fits    int `json:"fits"`
	Workers int `json:"workers"`
	// Detectable says in a sentence what faults so many scenarios could show.
	Detectable string `json:"detectable"`
	// Seconds is the wall time to expect. If AtLeast, a trial fit was cut short, or the
	// study has commands.
	Seconds float64 `json:"seconds"`
	AtLeast bool    `json:"at_least,omitempty"`
	Bytes   int64   `json:"bytes"`
	// Commands says that the study has some, whose time is not known.
	Commands bool `json:"commands,omitempty"`
	// Routes lists those that the built-in estimators take, at the settings that were tried.
	Routes []Route `json:"routes,omitempty"`
}

// A Route is the way in which an estimator fits, with its cost where it was first met.
type Route struct {
	Estimator string `json:"estimator"`
	Route     string `json:"route"`
	estimators.Cost
}

// addRoutes adds the routes of a level that are not listed yet.
func (f *Forecast) addRoutes(l *level) {
	for _, name := range f.Study.Estimators {
		method, err := l.study.method(name)
		if err != nil {
			continue
		}
		choice, err := estimators.Choose(method.Estimator, l.model)
		if err == nil && !slices.ContainsFunc(f.Routes, func(r Route) bool { return r.Estimator == name && r.Route == choice.Name }) {
			f.Routes = append(f.Routes, Route{name, choice.Name, choice.Cost()})
		}
	}
}

const (
	// A forecast times pilotScenarios at each of up to pilotSettings, and gives each
	// setting pilotTime at most.
	pilotSettings  = 12
	pilotScenarios = 5
	pilotTime      = 5 * time.Second
	// programBytes is about what the program takes before any study.
	programBytes = 40 << 20
)

// Foresee finds the faults that [Run] would find before its first fit, and times a
// few fits. It writes nothing, and runs no command.
func Foresee(ctx context.Context, study *Study, options Options) (*Forecast, error) {
	study = new(*study)
	study.dry = true
	p, err := newPlan(ctx, study, options)
	if err != nil {
		return nil, err
	}
	p.close()
	d, settings := p.manifest.Study, p.manifest.sweep()
	scenarios := d.Shard.Size(d.Scenarios)
	f := &Forecast{
		Study: d, Notes: p.manifest.Notes, Fits: len(settings) * scenarios * len(d.Estimators), Workers: p.workers,
		Detectable: calibration.DetectableIn(d.Scenarios).Words(d.Scenarios), Bytes: programBytes + int64(p.bytes),
	}
	pilots := scoring.Spread(len(settings), pilotSettings)
	for _, k := range pilots {
		level, err := p.study.level(ctx, settings[k])
		if err != nil {
			return nil, err
		}
		f.addRoutes(level)
		builtIn := slices.DeleteFunc(slices.Clone(d.Estimators), func(name string) bool {
			_, isCommand := level.study.Methods[name].Estimator.(fileNamer)
			return isCommand
		})
		f.Commands = f.Commands || level.unstarted() || len(builtIn) < len(d.Estimators)
		once, each, cut := level.pilot(ctx, builtIn)
		perSetting := once + each*float64(scenarios)/float64(min(p.workers, runtime.GOMAXPROCS(0)))
		f.Seconds, f.AtLeast = f.Seconds+perSetting*float64(len(settings))/float64(len(pilots)), f.AtLeast || cut || f.Commands
	}
	return f, ctx.Err()
}

// pilot returns the seconds that a level takes to start and for each scenario, and
// whether not even one was finished.
func (l *level) pilot(ctx context.Context, names []string) (once, each float64, cut bool) {
	defer l.release()
	if _, isCommand := l.model.(fileNamer); isCommand {
		return 0, 0, false
	}
	w, start := l.newWorker(), time.Now()
	defer w.close()
	l.prior()
	once = time.Since(start).Seconds()
	ctx, cancel := context.WithTimeout(ctx, pilotTime)
	defer cancel()
	var seconds []float64
	for index := 1; index <= pilotScenarios; index++ {
		start = time.Now()
		scenario, drawn := l.draw(ctx, index)
		for _, name := range names {
			w.record(ctx, name, index, scenario, drawn)
		}
		if ctx.Err() != nil {
			break
		}
		seconds = append(seconds, time.Since(start).Seconds())
	}
	if len(seconds) == 0 {
		return once, pilotTime.Seconds(), true
	}
	// The first scenario also pays for starting the estimators.
	each = stat.Mean(seconds[min(1, len(seconds)-1):], nil)
	return once + max(seconds[0]-each, 0), each, false
}
