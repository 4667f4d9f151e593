package fit

import (
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/models"
	"github.com/iftcheck/iftcheck/models/field"
)

// stretchOdds is the logarithm of the prior odds of each further length: about 1 to 7. One length
// is the quicker fit, and should give way only to evidence.
const stretchOdds = -2

// A stretch is a way to share lengths among the axes of a map.
type stretch struct {
	// lengths holds first guesses in the order of a kernel's list, or nil for one length.
	lengths []float64
	logOdds float64
}

// mixesUnits reports a third axis that cannot share a length with the other two.
func mixesUnits(d *gridding.Data) bool { return len(d.Z.Values) > 0 && (d.Z.IsTime() || d.Spherical) }

// stretchesOf returns the ways among which the data are to choose, the usual one first.
func stretchesOf(d *gridding.Data, r Request) []stretch {
	if len(d.Y.Values) == 0 || r.Fixed.spectrum() {
		return []stretch{{}}
	}
	along := func(a gridding.Axis) float64 { return extentOfAxis(d.Shape, a.Values).middle() }
	flat := *d
	flat.Z = gridding.Axis{}
	across := extentOf(&flat).middle()
	if r.Fixed.Length != nil {
		across = *r.Fixed.Length
	}
	all := []stretch{{}}
	if mixesUnits(d) {
		all[0].lengths = []float64{along(d.Z), across, across}
	}
	// A large grid with like steps along its axes is an image, and costly to weigh twice.
	isImage := d.Shape != nil && d.Pixels > mostPixelsForPlus && slices.Max(d.Spacing) < 2*slices.Min(d.Spacing)
	if r.Learn != nil || r.Fixed.Length != nil || len(r.Plan.Points) > 0 || d.Spherical || isImage {
		return all
	}
	own := []float64{along(d.Y), along(d.X)}
	if len(d.Z.Values) == 0 {
		return append(all, stretch{own, stretchOdds})
	}
	if !mixesUnits(d) {
		all = append(all, stretch{[]float64{along(d.Z), across, across}, stretchOdds})
	}
	if own[0] != own[1] {
		all = append(all, stretch{append([]float64{along(d.Z)}, own...), all[len(all)-1].logOdds + stretchOdds})
	}
	return all
}

// apply gives the lengths to a problem that has no study.
func (s stretch) apply(p *problem) {
	for _, name := range p.fieldNames() {
		kernel := p.kernelOf(name)
		if s.lengths == nil || kernel == nil {
			continue
		}
		kernel.Length = s.lengths
		p.logOdds += s.logOdds
		if p.request.Fixed.Length != nil && p.request.Learn == nil {
			p.learn = append(p.learn, target{Length, name}) // that of the third axis
		}
	}
}

// checkLengths refuses a study that measures scattered places and their times with one length.
func (p *problem) checkLengths() error {
	d := p.data
	for _, name := range p.fieldNames() {
		kernel := p.kernelOf(name)
		if p.request.Study != "" && kernel != nil && d.Scattered() && mixesUnits(d) && len(field.List(kernel.Length)) < 2 {
			return fmt.Errorf("%s: %s has another unit than %s and %s, so the field %s needs length = [%[2]s, %[4]s, %[3]s]; or give --z none",
				d.Source, d.Z.Name, d.X.Name, d.Y.Name, name)
		}
	}
	return nil
}

// lengthsToLearn returns the parameters of a kernel's lengths. In a list each number is one,
// but those of x and y stay equal on the sphere, and beside a third axis if they start so.
func (p *problem) lengthsToLearn(t target, kernel *field.Kernel, g models.Grid) (learnt []Parameter) {
	add := func(name string, e extent, entries ...int) {
		learnt = append(learnt, Parameter{Name: name, target: t, prior: p.lengthPrior(e), entries: entries})
	}
	lengths := field.List(kernel.Length)
	n, axes := len(lengths), [][]float64{g.X, g.Y, g.Z}
	if n > 1 {
		g.Z = nil
	}
	across := extentOfGrid(g)
	if p.onSphere() {
		across = extentOnSphere(g.X, g.Y)
	}
	if n < 2 {
		add(string(Length), across)
		return learnt
	}
	first := 0
	if lengths[n-1] == lengths[n-2] && (n == 3 || p.onSphere()) {
		first = 2
		if p.request.Fixed.Length == nil && field.Scalar(lengths[n-1]) == "" {
			add(string(Length), across, n-1, n-2)
		}
	}
	for k := first; k < n; k++ {
		if field.Scalar(lengths[n-1-k]) == "" {
			add(string(Length)+"_"+axisNames[k], extentOfAxis(g.Shape, axes[k]), n-1-k)
		}
	}
	return learnt
}

// extentOfAxis returns that of one coordinate of a map.
func extentOfAxis(shape []int, values []float64) extent {
	return extentOfGrid(models.Grid{Shape: shape, X: values, Y: values})
}

// withLength returns a kernel's length with the value in some entries of its list, or else in its place.
func withLength(length field.Param, entries []int, value field.Param) field.Param {
	if entries == nil {
		return value
	}
	list := field.List(length)
	for _, k := range entries {
		list[k] = value
	}
	return list
}
