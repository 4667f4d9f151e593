package heading

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// Two systems of coordinates: x and y in any unit, and longitude and latitude.
const (
	Plain      = "plain"
	Geographic = "geographic"
)

// MapAxes pairs the keys of the two axes of a map, and says in which system they count.
var MapAxes = []struct{ X, Y, System string }{
	{"x", "y", Plain}, {"xlocation", "ylocation", Plain}, {"xcoord", "ycoord", Plain}, {"x_coord", "y_coord", Plain},
	{"lon", "lat", Geographic}, {"long", "lat", Geographic}, {"lng", "lat", Geographic}, {"longitude", "latitude", Geographic},
	{"easting", "northing", "projected"}, {"east", "north", "projected"},
	{"ra", "dec", "equatorial"}, {"glon", "glat", "galactic"}, {"elon", "elat", "ecliptic"},
	{"col", "row", "pixel"}, {"column", "row", "pixel"},
}

// skyParts holds the keys of the parts of astropy's SkyCoord, whose columns are named as in centre.ra.
var skyParts = map[string]string{".ra": "ra", ".dec": "dec", ".lon": "lon", ".lat": "lat"}

// AxisKey is [Key] without the name of the position that a coordinate belongs to.
func AxisKey(name string) string {
	return cmp.Or(skyParts[name[max(0, strings.LastIndexByte(name, '.')):]], Key(name))
}

// AxisOf returns the system and the axis, 0 or 1, that a name suggests. The system is empty for other names.
func AxisOf(name string) (system string, axis int) {
	key := AxisKey(name)
	for _, pair := range MapAxes {
		if k := slices.Index([]string{pair.X, pair.Y}, key); k >= 0 {
			return pair.System, k
		}
	}
	return "", 0
}

// IsSpherical reports a system of longitudes and latitudes.
func IsSpherical(system string) bool {
	return system == Geographic || system == "equatorial" || system == "galactic" || system == "ecliptic"
}

// IsTime reports the name of a time.
func IsTime(name string) bool {
	return slices.Contains(strings.Fields("t time date datetime timestamp year month day hour jd mjd"), Key(name))
}

// IsSpectral reports a name that the positions of a spectrum have, and now and then other data.
func IsSpectral(name string) bool {
	return slices.Contains(strings.Fields("wave wl wav lam lambda loglam wavenumber freq energy velocity channel"), Key(name))
}

// IsBand reports the name of a column of photometric bands.
func IsBand(name string) bool {
	return slices.Contains(strings.Fields("filter filtercode filt band passband"), Key(name))
}

const (
	lowWords  = `lower|low|lo|minus|neg|down|dn|min|start|begin|left`
	highWords = `upper|high|hi|plus|pos|up|max|stop|end|right`
)

// ends holds for the lower and the upper end the ways to name it, with the rest of the name in groups.
var ends = [2]*regexp.Regexp{
	regexp.MustCompile(`^(?:(.*?)_?(?:` + lowWords + `)|(.*_)?(?:` + lowWords + `)_(.*)|(.*(?:err|error|unc))_?[nml2])$`),
	regexp.MustCompile(`^(?:(.*?)_?(?:` + highWords + `)|(.*_)?(?:` + highWords + `)_(.*)|(.*(?:err|error|unc))_?[puh1])$`),
}

// StemOfEnd reports whether a name is that of the lower (0) or the upper (1) of a pair, as are
// time_min and flux_errp, and returns the key of the pair.
func StemOfEnd(name string, end int) (stem string, ok bool) {
	sign := "-+"[end : end+1]
	if bare := strings.Trim(name, sign); bare != name {
		return Key(bare), true
	}
	match := ends[end].FindStringSubmatch(Key(name))
	if match == nil {
		return "", false
	}
	return strings.Join(match[1:], ""), true
}
