package validate

import (
	"fmt"
	"runtime"

	"github.com/iftcheck/iftcheck/internal/estimators"
	"github.com/iftcheck/iftcheck/internal/system/memory"
	"github.com/iftcheck/iftcheck/models"
)

// Bytes of memory, doubled for the garbage collector.
const (
	indexBytes  = 2 * 2 * 16 // for each record
	tallyBytes  = 2 * 18 * 8 // for each score of one noise level
	workerBytes = 2 * 10 * 8 // for each component of the model
)

const smallerModel = "fewer pixels, the estimator gibbs-cg for a map, or a Matérn kernel on an open line, whose cost is linear"

// fitterBytes returns the memory of one fitter, or 0 if the estimator cannot foresee it.
func fitterBytes(estimator models.Estimator, model models.Model) float64 {
	if route, err := estimators.Choose(estimator, model); err == nil {
		return float64(route.Cost().Bytes)
	}
	if sizer, ok := estimator.(models.Sizer); ok {
		return float64(sizer.Memory(model))
	}
	return 0
}

// chooseWorkers refuses a study that cannot fit in memory. Unless the user chose
// a number of workers, it first tries fewer.
func (p *plan) chooseWorkers(options Options, points int) error {
	s, layout := p.first.study, p.first.model.Layout()
	perWorker := workerBytes * float64(layout.Size())
	for _, name := range s.Estimators {
		estimator, err := s.estimator(name, p.first.design)
		if err != nil {
			return err
		}
		perWorker += fitterBytes(estimator, p.first.model)
	}
	scenarios := options.Shard.Size(s.Scenarios)
	perFit := indexBytes*len(s.Noise)*points + tallyBytes*(len(layout)+1)
	summary := float64(scenarios) * float64(len(s.Estimators)) * float64(perFit)
	if err := memory.Require(summary, fmt.Sprintf("summarising %d scenarios", scenarios), "use fewer scenarios"); err != nil {
		return err
	}
	workers := options.Workers
	if workers == 0 {
		workers = int(max(1, min(float64(runtime.GOMAXPROCS(0)), (float64(memory.Limit())-summary)/perWorker)))
	}
	p.workers = min(p.workers, workers, scenarios+1) // one more for the checks
	work, wayOut := "this study", "use "+smallerModel
	if p.workers > 1 {
		work, wayOut = fmt.Sprintf("this study on %d workers", p.workers), "use fewer workers, or "+smallerModel
	}
	p.bytes = max(p.bytes, summary+float64(p.workers)*perWorker)
	return memory.Require(summary+float64(p.workers)*perWorker, work, wayOut)
}
