package validate

import "github.com/iftcheck/iftcheck/internal/stats/calibration"

// Recorded is the kind of a model, and of an estimator, whose scenarios and answers
// come from a file.
const Recorded = "recorded"

// A recording is such a model's spec, or such an estimator. None of iftcheck's closed
// forms has a part in its results, so they are not checked.
type recording interface{ Recording() }

func isRecording[Value any](value Value) bool {
	_, ok := any(value).(recording)
	return ok
}

// tableAlpha is the level at which rows get their verdicts. Those of a recording set the
// exit status themselves, so they are judged as its gates are.
func (t *calibrationTest) tableAlpha() float64 {
	if t.Study.Model == Recorded {
		return t.alpha
	}
	return calibration.DefaultAlpha
}
