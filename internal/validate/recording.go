package validate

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
