package fit

import (
	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/internal/estimators"
)

const (
	// pixelsBetween is the size of the grid on which a map of scattered places is drawn.
	// Many places get as many pixels, up to mostPixelsBetween.
	pixelsBetween, mostPixelsBetween = 2000, 20_000
	// enoughToDraw is the number of predicted places that make a picture by themselves.
	enoughToDraw = 400
)

// between returns where a figure needs an answer between the data: in the gaps of a line, or on
// a grid over scattered places, unless that would take many more fits by a slow estimator.
func (p *problem) between(a *Answer) *gridding.Data {
	d := p.data
	if !d.Scattered() {
		return p.gapPositions()
	}
	isQuick := a.Route == estimators.PlacesRoute || p.mayKrige(a) || p.isExact(a.kind()) && d.Pixels <= mostKriged
	if !p.request.Figures || len(d.Axes()) != 2 || d.IsHealpix() || !isQuick || p.wanted != nil && p.wanted.Pixels >= enoughToDraw {
		return &gridding.Data{}
	}
	if a.Route == estimators.PlacesRoute {
		return d.Covering(min(d.Pixels, mostPixelsBetween))
	}
	return d.Covering(pixelsBetween)
}
