package fromformula

import (
	"fmt"
	"strings"
	"sync"

	"github.com/iftcheck/iftcheck/internal/forward/pixelwise"
)

// programs holds the slow part of a source's code, each compiled when it is first needed.
// They go by number of directions, and energies has the point form last.
type programs struct {
	energies []func() (*energyCode, error)
	moments  []func() ([]momentCode, error)
}

// recent lets sources share programs if they differ only in their numbers, as in a
// search for a prior's settings, which builds one model hundreds of times.
var recent struct {
	sync.Mutex
	programs map[string]programs
}

const mostRecent = 32

// findPrograms returns those of l.
func (l *averaged) findPrograms() programs {
	key := l.algebra()
	recent.Lock()
	defer recent.Unlock()
	p, ok := recent.programs[key]
	if ok {
		return p
	}
	bare := *l
	bare.Columns, bare.columns = nil, nil
	for directions := range len(l.Scalars) + 1 {
		form := pixelwise.Form{Directions: directions, Spread: true}
		p.energies = append(p.energies, sync.OnceValues(func() (*energyCode, error) { return bare.compileEnergy(form) }))
		p.moments = append(p.moments, sync.OnceValues(func() ([]momentCode, error) { return bare.compileResponses(form) }))
	}
	p.energies = append(p.energies, sync.OnceValues(func() (*energyCode, error) { return bare.compileEnergy(pixelwise.Form{}) }))
	if len(recent.programs)%mostRecent == 0 {
		recent.programs = map[string]programs{}
	}
	recent.programs[key] = p
	return p
}

// algebra spells out all that programs, or their faults, depend on.
func (l *averaged) algebra() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%p %t %d %d %q %q", l.Family, l.Complex, l.Order, len(l.Scalars), l.unknowns, l.columnNames)
	for _, formulas := range [][]Formula{l.Formulas, l.Derived} {
		for _, f := range formulas {
			fmt.Fprintf(&b, " %q %q %t", f.Key, f.Tree, f.Implied)
		}
	}
	for _, f := range l.Fields {
		b.WriteByte(';')
		if f.Law != nil {
			fmt.Fprint(&b, f.Law.Spec.Kind, f.Law.Spec.Low, f.Law.Spec.High)
		}
	}
	return b.String()
}
