package arrayfile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Visibility is the total intensity on one baseline, at one time and in one band, averaged over its channels.
type Visibility struct {
	// Day is the Julian date, and U and V are in wavelengths.
	Day, U, V     float64
	First, Second string
	// Band counts the intermediate frequencies from 1.
	Band  int
	Value complex128
	// Weight is the inverse variance of each part.
	Weight float64
}

// HasGroups reports a FITS file of random groups, which [Visibilities] reads.
func HasGroups(content string) bool {
	if !strings.HasPrefix(content, fitsMagic) {
		return false
	}
	h, _, _ := cutHeader(content)
	return h.Text("GROUPS") == "T"
}

// groups are the random groups of a UVFITS file (FITS 4.0 §6, and AIPS Memo 117).
type groups struct {
	header Header
	number element
	data   string
	// Each of count groups has size numbers: its parameters, then its array.
	count, size int
	parameters  map[string][]parameter
	first       int
	axes        map[string]groupAxis
	// stations holds names by number, and offsets the frequency of each band over that of the header.
	stations map[int]string
	offsets  []float64
}

// A parameter has a place in each group. Those of one name add up.
type parameter struct {
	place       int
	scale, zero float64
}

type groupAxis struct {
	length, stride int
	start, step    float64
}

// Visibilities returns those of a UVFITS file, without autocorrelations and flagged samples.
func Visibilities(content string) ([]Visibility, error) {
	g := &groups{stations: map[int]string{}}
	rest, err := g.cut(content)
	if err != nil {
		return nil, err
	}
	if err := g.readTables(rest); err != nil {
		return nil, err
	}
	hands, err := g.hands()
	if err != nil {
		return nil, err
	}
	var all []Visibility
	for k := range g.count {
		for _, name := range []string{"SOURCE", "FREQSEL"} {
			if g.parameter(k, name) != g.parameter(0, name) {
				return nil, fmt.Errorf("its %s changes in group %d; split it into files of one source and one set of frequencies", name, k+1)
			}
		}
		first, second := g.baseline(k)
		for band := 0; band < g.axes["IF"].length && first != second; band++ {
			v := g.average(k, band, hands)
			if v.Weight == 0 {
				continue
			}
			if sum := v.Day + v.U + v.V; math.IsNaN(sum) || math.IsInf(sum, 0) {
				return nil, fmt.Errorf("the date, u or v of its group %d is not a finite number", k+1)
			}
			v.First, v.Second = cmp.Or(g.stations[first], strconv.Itoa(first)), cmp.Or(g.stations[second], strconv.Itoa(second))
			all = append(all, v)
		}
	}
	if all == nil {
		return nil, errors.New("none of its visibilities has a positive weight: there are no data")
	}
	return all, nil
}

// cut reads the primary header, and returns what follows the groups.
func (g *groups) cut(content string) (rest string, err error) {
	h, content, err := cutHeader(content)
	if err != nil {
		return "", err
	}
	number, ok := pixelTypes[h.Text("BITPIX")]
	if !ok {
		return "", fmt.Errorf("its BITPIX must be 8, 16, 32, 64, -32 or -64, not %q", h.Text("BITPIX"))
	}
	axes, axesErr := h.count("NAXIS", -1)
	parameters, parametersErr := h.count("PCOUNT", -1)
	count, countErr := h.count("GCOUNT", -1)
	if err := cmp.Or(axesErr, parametersErr, countErr); err != nil {
		return "", err
	}
	g.header, g.number, g.count, g.first = h, number, count, parameters
	cells, err := g.readAxes(axes)
	if err != nil {
		return "", err
	}
	g.size = product(parameters) + cells
	size := product(number.size, max(count, 1), g.size)
	if size > len(content) {
		return "", fmt.Errorf("it is cut short: its FITS header claims %d bytes of data, and it holds %d", size, len(content))
	}
	g.data = content[:size]
	return content[min(padded(size), len(content)):], g.readParameters()
}

// readAxes returns the size of a group's array.
func (g *groups) readAxes(count int) (cells int, err error) {
	h, cells := g.header, 1
	g.axes = map[string]groupAxis{"IF": {length: 1}}
	for k := 2; k <= count; k++ {
		n := strconv.Itoa(k)
		a := groupAxis{stride: cells, step: h.Number("CDELT"+n, 1)}
		a.start = h.Number("CRVAL"+n, 0) + (1-h.Number("CRPIX"+n, 1))*a.step
		a.length, err = h.count("NAXIS"+n, -1)
		if err != nil {
			return 0, err
		}
		name := h.Text("CTYPE" + n)
		if name == "" && a.length == 1 {
			continue
		}
		if a.length == 0 || a.length > 1 && !slices.Contains([]string{"COMPLEX", "STOKES", "FREQ", "IF"}, name) {
			return 0, fmt.Errorf("its random groups are not those of UVFITS: the axis %q has %d entries", name, a.length)
		}
		g.axes[name], cells = a, product(cells, a.length)
	}
	if g.axes["COMPLEX"].length != 3 || g.axes["STOKES"].length == 0 || !(g.axes["FREQ"].start > 0) {
		return 0, errors.New("its random groups are not those of UVFITS, which have the axes COMPLEX (with a weight), STOKES and FREQ")
	}
	return cells, nil
}

func (g *groups) readParameters() error {
	const most = 999
	g.parameters = map[string][]parameter{}
	for place := range min(g.first, most) {
		n := strconv.Itoa(place + 1)
		name, _, _ := strings.Cut(strings.TrimPrefix(g.header.Text("PTYPE"+n), "_"), "-") // as in _DATE and UU---SIN
		g.parameters[name] = append(g.parameters[name], parameter{place, g.header.Number("PSCAL"+n, 1), g.header.Number("PZERO"+n, 0)})
	}
	needed := []string{"UU", "VV", "DATE", "BASELINE"}
	if g.parameters["ANTENNA1"] != nil {
		needed[3] = "ANTENNA2"
	}
	for _, name := range needed {
		if g.parameters[name] == nil {
			return fmt.Errorf("its random groups lack the parameter %s of UVFITS", name)
		}
	}
	return nil
}

// readTables takes the stations' names and the bands' frequencies from the extensions.
func (g *groups) readTables(content string) (err error) {
	g.offsets = []float64{0}
	for number := 1; strings.HasPrefix(content, "XTENSION"); number++ {
		b := Block{Number: number}
		content, err = b.cutUnit(content)
		if err != nil {
			return fmt.Errorf("extension %d: %w", number, err)
		}
		if b.Name == "AIPS AN" && b.Version == 1 {
			names, numbers := b.column("ANNAME").Text, b.column("NOSTA").Values
			for k := range min(len(names), len(numbers)) {
				g.stations[int(numbers[k])] = names[k]
			}
		}
		if offsets := b.column("IF FREQ").Values; b.Name == "AIPS FQ" && offsets != nil {
			g.offsets = offsets
		}
	}
	if bands := g.axes["IF"].length; len(g.offsets) != bands {
		return fmt.Errorf("it has %d bands, and needs a table AIPS FQ of one row with their frequencies", bands)
	}
	return nil
}

// column returns that of a table or of a view of it. It is empty if there is none that can be read.
func (b Block) column(name string) Column {
	for _, view := range append([]Block{b}, b.Views...) {
		if !slices.Contains(view.Names, name) {
			continue
		}
		columns, _ := view.Columns()
		if k := slices.IndexFunc(columns, func(c Column) bool { return c.Name == name }); k >= 0 {
			return columns[k]
		}
	}
	return Column{}
}

// hands returns the places on the axis STOKES that measure the total intensity: I, or RR and LL, or XX and YY.
func (g *groups) hands() (places []int, err error) {
	a := g.axes["STOKES"]
	for k := range a.length {
		if slices.Contains([]float64{1, -1, -2, -5, -6}, a.start+float64(k)*a.step) {
			places = append(places, k)
		}
	}
	if places == nil {
		return nil, errors.New("its axis STOKES has none of I, RR, LL, XX and YY, so it holds no total intensity")
	}
	return places, nil
}

func (g *groups) at(group, place int) float64 {
	return g.number.value(g.data[(group*g.size+place)*g.number.size:])
}

func (g *groups) parameter(group int, name string) (sum float64) {
	for _, p := range g.parameters[name] {
		sum += p.zero + p.scale*g.at(group, p.place)
	}
	return sum
}

// baseline returns the numbers of a group's stations.
func (g *groups) baseline(group int) (first, second int) {
	if g.parameters["ANTENNA1"] != nil {
		return int(g.parameter(group, "ANTENNA1")), int(g.parameter(group, "ANTENNA2"))
	}
	code := int(g.parameter(group, "BASELINE"))
	if code > 1<<16 { // MIRIAD's form for over 255 stations
		return (code - 1<<16) / 2048, (code - 1<<16) % 2048
	}
	return code / 256, code % 256
}

// average returns the weighted mean over the channels and hands of a band.
func (g *groups) average(group, band int, hands []int) Visibility {
	scale, zero := g.header.Number("BSCALE", 1), g.header.Number("BZERO", 0)
	channels, part := g.axes["FREQ"], g.axes["COMPLEX"].stride
	v, frequency := Visibility{Day: g.parameter(group, "DATE"), Band: band + 1}, 0.0
	for channel := range channels.length {
		for _, hand := range hands {
			place := g.first + band*g.axes["IF"].stride + channel*channels.stride + hand*g.axes["STOKES"].stride
			re, im, weight := zero+scale*g.at(group, place), zero+scale*g.at(group, place+part), zero+scale*g.at(group, place+2*part)
			if sum := re + im + weight; weight <= 0 || math.IsNaN(sum) || math.IsInf(sum, 0) {
				continue
			}
			v.Value += complex(weight*re, weight*im)
			v.Weight += weight
			frequency += weight * (channels.start + float64(channel)*channels.step + g.offsets[band])
		}
	}
	v.Value /= complex(v.Weight, 0)
	frequency /= v.Weight
	v.U, v.V = frequency*g.parameter(group, "UU"), frequency*g.parameter(group, "VV")
	return v
}
