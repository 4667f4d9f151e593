package arrayfile

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
)

// unpack applies the attributes of the CF conventions (§2.5.1, §4.4 and §8.1). Those
// of missing values hold for the numbers as they are stored.
func (v variable) unpack(cells layout) Column {
	first := func(name string, otherwise float64) float64 {
		return append(slices.Clip(v.attributes[name].values), otherwise)[0]
	}
	scale, offset := first("scale_factor", 1), first("add_offset", 0)
	least, most := first("valid_min", math.Inf(-1)), first("valid_max", math.Inf(1))
	if valid := v.attributes["valid_range"].values; len(valid) == 2 {
		least, most = valid[0], valid[1]
	}
	codes := append([]float64{first("_FillValue", v.fill)}, v.attributes["missing_value"].values...)
	for k, code := range codes {
		if v.isSingle() {
			codes[k] = float64(float32(code))
		}
	}
	// Some writers give the range of packed integers after unpacking.
	rangeIsUnpacked := v.kind != 'f' && (least != math.Floor(least) || most != math.Floor(most))
	span := 0.0
	if v.kind == 'i' && strings.EqualFold(v.attributes["_Unsigned"].text, "true") {
		span = math.Ldexp(1, 8*v.size)
	}
	unsigned := func(x float64) float64 {
		if x < 0 {
			return x + span
		}
		return x
	}
	least, most = unsigned(least), unsigned(most)
	c := Column{Unit: v.attributes["units"].text, Single: v.isSingle() && scale == 1 && offset == 0}
	c.Values = decodeAll(cells, func(raw string) float64 {
		stored := v.value(raw)
		value := offset + scale*unsigned(stored)
		tested := unsigned(stored)
		if rangeIsUnpacked {
			tested = value
		}
		if slices.Contains(codes, stored) || tested < least || tested > most {
			return math.NaN()
		}
		return value
	})
	if origin, days, ok := timeAxis(c.Unit, v.attributes["calendar"].text); ok {
		for i, t := range c.Values {
			c.Values[i] = origin + t*days
		}
		c.Unit, c.Single = DateUnit, false
	}
	return c
}

var timeSince = regexp.MustCompile(`^(day|hour|minute|second)s? since (\d{4}-\d\d?-\d\d?)(?:[ T](\d\d?:\d\d?:\d\d?(?:\.\d+)?))? ?(?:Z|UTC|\+0?0:?00)?$`)

// timeAxis reads a unit such as "hours since 1900-01-01", in the calendar in use today,
// as its origin in days since 1970 and its length in days.
func timeAxis(unit, calendar string) (origin, days float64, ok bool) {
	const firstGregorianYear = 1583
	match := timeSince.FindStringSubmatch(unit)
	if match == nil || !slices.Contains([]string{"", "standard", "gregorian", "proleptic_gregorian"}, calendar) {
		return 0, 0, false
	}
	start, err := time.Parse("2006-1-2 15:4:5", match[2]+" "+cmp.Or(match[3], "0:0:0"))
	perDay := map[string]float64{"day": 1, "hour": 24, "minute": 1440, "second": 86400}
	return float64(start.UnixMilli()) / 86400e3, 1 / perDay[match[1]], err == nil && start.Year() >= firstGregorianYear
}
