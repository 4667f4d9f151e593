package fit

import (
	"context"

	"github.com/iftcheck/iftcheck/internal/data/gridding"
	"github.com/iftcheck/iftcheck/models"
)

// newDataBeyond describes a further datum at each row that the extended data have beyond
// the file's, from a fit of them all. It returns nil if the model cannot tell.
func (o *Outcome) newDataBeyond(ctx context.Context, extended *gridding.Data, model models.Model, posterior models.Posterior) (*NewData, error) {
	whole := &Outcome{Data: extended, Study: o.Study, Layout: model.Layout(), Answer: new(Answer)}
	for _, q := range whole.Layout {
		known, _ := o.Find(q.Name)
		e, err := estimate(ctx, []Estimate{{Quantity: q, Datum: known.Datum}}, posterior, 0, known.Datum >= 0)
		if err != nil {
			return nil, err
		}
		whole.Estimates = append(whole.Estimates, e...)
	}
	f, ok := whole.fitted()
	if !ok || whole.findResiduals(model, f, true) == nil {
		return nil, nil
	}
	all, start := whole.newData(model, f), o.Data.Pixels
	return &NewData{all.Mean[start:], all.SD[start:], all.Bands[start:]}, nil
}
