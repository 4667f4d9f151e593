package models

import "context"

// A Step is one line of a fit's trace.
type Step struct {
	// Stage names the kind of step, such as "newton" or "covariance".
	Stage    string
	Energy   float64
	Residual float64
}

type traceKey struct{}

// WithTrace returns a context under which fits report their steps to trace.
func WithTrace(ctx context.Context, trace func(Step)) context.Context {
	return context.WithValue(ctx, traceKey{}, trace)
}

// Trace passes a step to the function given to [WithTrace], if there is one.
func Trace(ctx context.Context, step Step) {
	if trace, ok := ctx.Value(traceKey{}).(func(Step)); ok {
		trace(step)
	}
}
