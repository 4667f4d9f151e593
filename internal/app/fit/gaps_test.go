package fit

import "testing"

func TestAGapCountsHoweverShortAndALongEvenLineHasNone(t *testing.T) {
	x := make([]float64, 100_000)
	for i := range x {
		x[i] = float64(i)
	}
	if gaps := visibleGaps(x); len(gaps) > 0 {
		t.Errorf("an even line has %d gaps", len(gaps))
	}
	if gaps := visibleGaps(append(x[:500:500], x[504:]...)); len(gaps) != 1 || gaps[0] != (gap{499, 5}) {
		t.Errorf("got the gaps %v", gaps)
	}
}
