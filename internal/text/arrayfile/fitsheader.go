package arrayfile

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// FITS (standard 4.0) is made of records of 2,880 bytes. A header is cards of 80.
const (
	fitsMagic  = "SIMPLE  ="
	recordSize = 2880
	cardSize   = 80
	keySize    = 8
)

// A Header holds the cards of a FITS header that have a value, as they stand, each with
// its CONTINUE cards. After them come, whole, the extensions that tabulate its coordinates.
type Header []string

func keyOf(card string) string { return strings.TrimRight(card[:keySize], " ") }

// isExtension tells an entry that is a whole extension from a card.
func isExtension(entry string) bool { return len(entry) > cardSize && keyOf(entry) == "XTENSION" }

var lookupKey = regexp.MustCompile(`^PS\d+_0[A-Z]?$`)

// looksUp reports whether a coordinate is tabulated in the named extension (WCS paper III §6).
func (h Header) looksUp(extension string) bool {
	return slices.ContainsFunc(h, func(card string) bool { return lookupKey.MatchString(keyOf(card)) && h.Text(keyOf(card)) == extension })
}

// Text returns the value of a keyword without its quotes, or "".
func (h Header) Text(key string) string {
	k := slices.IndexFunc(h, func(card string) bool { return keyOf(card) == key && !isExtension(card) })
	if k < 0 {
		return ""
	}
	text := ""
	for at := 0; at < len(h[k]); at += cardSize {
		value := strings.TrimSpace(h[k][at+keySize+1 : at+cardSize])
		if quoted := quotedValue.FindStringSubmatch(value); quoted != nil {
			value = strings.ReplaceAll(quoted[1], "''", "'")
		} else {
			value, _, _ = strings.Cut(value, "/")
		}
		// A long string goes on after an & (FITS 4.0 §4.2.1.2).
		text = strings.TrimSuffix(strings.TrimRight(text, " "), "&") + value
	}
	return strings.TrimSpace(text)
}

var quotedValue = regexp.MustCompile(`^'((?:[^']|'')*)'`)

// Number returns the value of a keyword, or otherwise if it is absent, or NaN if
// it is no number.
func (h Header) Number(key string, otherwise float64) float64 {
	text := h.Text(key)
	if text == "" {
		return otherwise
	}
	v, err := strconv.ParseFloat(strings.Replace(strings.ToUpper(text), "D", "E", 1), 64)
	if err != nil || math.IsInf(v, 0) {
		return math.NaN()
	}
	return v
}

// count returns a keyword that must be a whole number from 0. It is required if
// otherwise is negative.
func (h Header) count(key string, otherwise int) (int, error) {
	text := h.Text(key)
	if text == "" && otherwise >= 0 {
		return otherwise, nil
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < 0 {
		return 0, fmt.Errorf("its %s must be a whole number from 0, not %q", key, text)
	}
	return n, nil
}

// cutHeader returns the header at the start of content, and what follows its last record.
func cutHeader(content string) (h Header, rest string, err error) {
	const mostCards = 100_000
	start := 0 // of the last card with a value
	for at := 0; at+cardSize <= len(content) && len(h) < mostCards; at += cardSize {
		card := content[at : at+cardSize]
		if keyOf(card) == "END" {
			return h, content[min(padded(at+cardSize), len(content)):], nil
		}
		if card[keySize] == '=' {
			h, start = append(h, card), at
		} else if last := len(h) - 1; keyOf(card) == "CONTINUE" && last >= 0 && start+len(h[last]) == at {
			h[last] = content[start : at+cardSize]
		}
	}
	return nil, "", errors.New("it is cut short: a FITS header has no END")
}

func padded(size int) int { return (size + recordSize - 1) / recordSize * recordSize }

// coordinateKey matches the keywords of world coordinates and their time, in
// every alternative system, with the polynomials of SIP, the beam of AIPS and the dispersion of IRAF.
var coordinateKey = regexp.MustCompile(`^((WCSAXES|WCSNAME|LONPOLE|LATPOLE|RADESYS|EQUINOX|RESTFRQ|RESTWAV|SPECSYS|SSYSOBS|VELOSYS|ZSOURCE|SSYSSRC|VELANGL|` +
	`(CTYPE|CUNIT|CRVAL|CRPIX|CDELT|CROTA|CNAME|CRDER|CSYER)\d+|(PC|CD|PV|PS)\d+_\d+)[A-Z]?|PC\d{4,6}|(A|B|AP|BP)_(ORDER|DMAX|\d+_\d+)|` +
	`BMAJ|BMIN|BPA|DC-FLAG|DISPAXIS|WCSDIM|WAT\d_\d+|LONGSTRN|` +
	`RADECSYS|RESTFREQ|VELREF|EPOCH|OBJECT|TIMESYS|TIMEUNIT|MJDREF[IF]?|DATEREF|(DATE|MJD)-(OBS|BEG|AVG|END)|OBSGEO-[XYZBLH]|LTV\d|LTM\d_\d)$`)

// Coordinates returns the cards that place an image in the world.
func (h Header) Coordinates() Header {
	return slices.DeleteFunc(slices.Clone(h), func(card string) bool { return !coordinateKey.MatchString(keyOf(card)) && !isExtension(card) })
}

// With returns the header with a further card, whose value is a bool, an int, a
// float64 or a string. Of a string it keeps the start, with ? for all but ASCII.
func (h Header) With(key string, value any) Header {
	const longestString = 68
	var text string
	switch v := value.(type) {
	case bool:
		text = fmt.Sprintf("%20s", map[bool]string{true: "T", false: "F"}[v])
	case int:
		text = fmt.Sprintf("%20d", v)
	case float64:
		text = fmt.Sprintf("%20s", strings.Replace(fmt.Sprintf("%#.17G", v), ".E", ".0E", 1))
	case string:
		for _, r := range v {
			if r < ' ' || r > '~' {
				r = '?'
			}
			if next := text + strings.ReplaceAll(string(r), "'", "''"); len(next) <= longestString {
				text = next
			}
		}
		text = fmt.Sprintf("'%-8s'", text)
	}
	return append(slices.Clip(h), fmt.Sprintf("%-8s= %-70s", key, text))
}
