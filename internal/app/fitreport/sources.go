package fitreport

import (
	"fmt"
	"slices"

	"github.com/iftcheck/iftcheck/internal/app/fit"
	"github.com/iftcheck/iftcheck/internal/text/chart"
	"github.com/iftcheck/iftcheck/internal/text/display"
)

// sourceTable lists the first so many sources of a catalogue.
func sourceTable(o *fit.Outcome, c fit.Catalogue, most int) display.Table {
	table := display.Table{
		Title:   fmt.Sprintf("%s: %s, with x and y in pixels", c.Name, display.Count(len(c.X), "source")),
		Columns: []display.Column{{Name: "source"}, {Name: "x", Numeric: true}, {Name: "y", Numeric: true}, {Name: "flux", Numeric: true}},
	}
	if len(c.X) > most {
		table.Title += fmt.Sprintf("; the first %d here, and all with --out or --json", most)
	}
	position := func(values, sd []float64, k int) string {
		if sd == nil {
			return fmt.Sprintf("%.2f", values[k])
		}
		return withError(values[k], sd[k])
	}
	flux, _ := o.Find(c.Name)
	for k := range min(flux.Size, most) {
		table.Add(display.Cells(display.Line(c.Labels[k]), position(c.X, c.XSD, k), position(c.Y, c.YSD, k), withError(flux.Mean[k], flux.SD[k]))...)
	}
	return table
}

func writeSources(t *display.Terminal, o *fit.Outcome) {
	for _, c := range o.Catalogues {
		if len(c.X) == 0 {
			t.Paragraph(display.Cell{Text: c.Name + ": no source", Tone: display.Strong}, "")
		} else if _, ok := o.Find(c.Name); ok {
			t.Table(sourceTable(o, c, mostListedLabels))
			t.Blank()
		}
	}
}

// positionColumns are those of a catalogue's table, which a study can name as its file.
func positionColumns(c fit.Catalogue) []column {
	columns := []column{texts("name", c.Labels), numbers("x", c.X, false), numbers("y", c.Y, false)}
	if c.XSD != nil {
		columns = append(columns, numbers("x_sd", c.XSD, false), numbers("y_sd", c.YSD, false))
	}
	return columns
}

// withPositions adds a catalogue's to the moments of its fluxes, which are empty if it has no source.
func withPositions(m moments, c fit.Catalogue) moments {
	if len(c.X) == 0 {
		m.Mean, m.SD = numberList{}, numberList{}
	}
	m.X, m.Y, m.XSD, m.YSD = numberList(c.X), numberList(c.Y), c.XSD, c.YSD
	return m
}

// sourcePanels rings each set of sources on the map of the data.
func (s series) sourcePanels(o *fit.Outcome) (panels []chart.Chart) {
	p := s.Places
	if len(p.Shape) != 2 {
		return nil
	}
	onAxis := func(pixels []float64, first, second float64) []float64 {
		positions := slices.Clone(pixels)
		for k, pixel := range pixels {
			positions[k] = first + pixel*(second-first)
		}
		return positions
	}
	for _, c := range o.Catalogues {
		data := o.Data.Values[s.Datum:][:s.Size]
		panel := s.mapPanel(fmt.Sprintf("%s: %s, ringed on the data", c.Name, display.Count(len(c.X), "source")), data, shades(o.Data.Unit, data))
		s.mark(&panel, chart.Layer{Kind: chart.Rings, X: onAxis(c.X, p.X.Values[0], p.X.Values[1]), Y: onAxis(c.Y, p.Y.Values[0], p.Y.Values[p.Shape[1]])})
		panels = append(panels, panel)
	}
	return panels
}
