package formula

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/iftcheck/iftcheck/internal/forward/compiled"
	"github.com/iftcheck/iftcheck/internal/forward/grid"
	"github.com/iftcheck/iftcheck/internal/forward/instrument"
	"github.com/iftcheck/iftcheck/internal/forward/likelihood"
	"github.com/iftcheck/iftcheck/internal/forward/scalarprior"
	"github.com/iftcheck/iftcheck/internal/numeric/float"
	"github.com/iftcheck/iftcheck/models"
)

// MaxSources is the most point sources in one set.
const MaxSources = maxLabels

// Sources are points on the fields' map, which a formula names like a field. Their quantity is
// the group of their fluxes. If none is listed, the command fit searches for them.
type Sources struct {
	// Flux is the prior of each.
	Flux models.Prior `toml:"flux,inline" json:"flux"`
	// File is a table with the columns x, y and perhaps name. Loading a study puts those in its place.
	File string `toml:"file,omitempty" json:"file,omitempty" file:"true"`
	// X and Y hold the column and the row of each source, counted from 0.
	X []float64 `toml:"x,omitempty" json:"x,omitempty"`
	Y []float64 `toml:"y,omitempty" json:"y,omitempty"`
	// Names labels the sources, which are otherwise numbered from 1.
	Names []string `toml:"names,omitempty" json:"names,omitempty"`
	// PositionSD, with one entry for all sources or one for each, makes the positions unknowns that are off
	// by so many pixels along each axis. The offsets, in those units, are the quantities NAME.dx and NAME.dy.
	PositionSD []float64 `toml:"position_sd,omitempty" json:"position_sd,omitempty"`
}

// Searched reports sources whose positions are not given.
func (s Sources) Searched() bool { return s.File == "" && s.X == nil && s.Y == nil }

// A Map is a known column that an image holds. Loading a study moves it to the spec's Columns.
type Map struct {
	File string `toml:"file" json:"file" file:"true"`
}

// groups returns the priors of the unknowns, by the ending of their names.
func (s Sources) groups() map[string]models.Prior {
	groups := map[string]models.Prior{}
	if len(s.X) > 0 {
		groups[""] = s.Flux
	}
	if len(s.X) > 0 && len(s.PositionSD) > 0 {
		groups[compiled.OffsetX], groups[compiled.OffsetY] = models.Prior{SD: 1}, models.Prior{SD: 1}
	}
	return groups
}

func (s Sources) labels() []string {
	labels := make([]string, len(s.X))
	copy(labels, s.Names)
	for k := range labels {
		labels[k] = cmp.Or(labels[k], strconv.Itoa(k+1))
	}
	return labels
}

func (s Sources) check() error {
	switch {
	case s.File != "":
		return models.KeyErrorf("file", "is read only when a study file is loaded; from Go, give X and Y")
	case s.Flux == models.Prior{}:
		return models.KeyErrorf("flux", `the sources need a prior, such as flux = { kind = "log-normal", mean = 4, sd = 2 }`)
	case s.Flux.By != "" || s.Flux.Complex || s.Flux.MeanImag != 0:
		return models.KeyErrorf("flux", "is the prior of one real number, so it takes neither by nor complex")
	case len(s.X) != len(s.Y):
		return models.KeyErrorf("y", "has %d values, and x has %d", len(s.Y), len(s.X))
	case len(s.X) > MaxSources:
		return models.KeyErrorf("x", "there are %d sources, and the limit is %d", len(s.X), MaxSources)
	case s.Names != nil && len(s.Names) != len(s.X):
		return models.KeyErrorf("names", "has %d entries for %d sources", len(s.Names), len(s.X))
	case slices.ContainsFunc(slices.Concat(s.X, s.Y), func(v float64) bool { return !float.Finite(v) }):
		return models.KeyErrorf("x", "every x and y must be a finite number")
	case len(s.PositionSD) > 0 && s.Searched():
		return models.KeyErrorf("position_sd", "belongs to listed sources; a search fits the positions anyway")
	case len(s.PositionSD) > 1 && len(s.PositionSD) != len(s.X):
		return models.KeyErrorf("position_sd", "has %d entries for %d sources; give one for all, or one for each", len(s.PositionSD), len(s.X))
	}
	for _, sd := range s.PositionSD {
		if err := grid.CheckScale("position_sd", sd); err != nil {
			return err
		}
	}
	_, err := scalarprior.New(s.Flux)
	return models.Under("flux", err)
}

func sourceSpace(name string) compiled.Space { return compiled.Space("source of " + name) }

// addSources declares the groups of each set of sources, and builds its beams.
func (b *building) addSources() error {
	b.source.Beams = map[string]*compiled.Beam{}
	for _, name := range slices.Sorted(maps.Keys(b.Sources)) {
		s := b.Sources[name]
		if err := s.check(); err != nil {
			return models.Under("sources."+name, err)
		}
		if err := b.addBeams(name); err != nil {
			return err
		}
		groups := s.groups()
		for _, ending := range slices.Sorted(maps.Keys(groups)) {
			law, _ := scalarprior.New(groups[ending]) // which has been checked
			b.source.Scalars = append(b.source.Scalars, compiled.Scalar{Name: name + ending, Law: law})
		}
		b.source.Labels[sourceSpace(name)], b.source.Sizes[sourceSpace(name)] = s.labels(), len(s.X)
		if s.Searched() {
			b.source.Notes = append(b.source.Notes, "No source is listed for "+name+", so the model has none. Only iftcheck fit searches for them.")
		}
	}
	return nil
}

// addBeams refuses a source that none of its beams shows on the map.
func (b *building) addBeams(sources string) error {
	s, key := b.Sources[sources], "sources."+sources
	lattice, even := b.domain.Even(grid.EvenSlack)
	if len(b.Fields) == 0 || !even || lattice.Layers > 1 || lattice.Rows < 2 || lattice.Cols < 2 {
		return models.KeyErrorf(key, "point sources need a field on a map of rows and columns, such as [model.fields.a] with shape = [64, 64]")
	}
	var beams []*compiled.Beam
	for _, name := range slices.Sorted(maps.Keys(b.beams)) {
		if b.beams[name].sources != sources {
			continue
		}
		canvas := instrument.Canvas{Profile: instrument.Bilinear(), Rows: lattice.Rows, Columns: lattice.Cols}
		if operator := b.beams[name].operator; operator != "" {
			at := instrument.Setting{Domain: b.domain, Rate: b.law.Family.Domain != likelihood.Any && bare(b.law.Formulas[0].Tree, name)}
			profile, err := b.Operators[operator].Profile(at)
			if err != nil {
				return models.Under("operators."+operator, err)
			}
			canvas.Profile, canvas.Wraps = profile, b.source.Operators[operator].(*instrument.Convolution).Wraps()
		}
		b.source.Beams[name] = &compiled.Beam{
			Canvas: canvas, Sources: sources, Blurs: b.beams[name].operator != "",
			X: slices.Clone(s.X), Y: slices.Clone(s.Y), PositionSD: slices.Clone(s.PositionSD),
		}
		beams = append(beams, b.source.Beams[name])
	}
	if beams == nil {
		return models.KeyErrorf(key, "no formula uses %s, so the data say nothing of it; use it or remove it", sources)
	}
	for k, label := range s.labels() {
		if !slices.ContainsFunc(beams, func(beam *compiled.Beam) bool { return beam.Sees(s.X[k], s.Y[k]) }) {
			return models.KeyErrorf(key, "source %s lies at x = %g, y = %g, too far outside the image to light it; the columns x run from 0 to %d, and the rows y from 0 to %d",
				label, s.X[k], s.Y[k], lattice.Cols-1, lattice.Rows-1)
		}
	}
	return nil
}
