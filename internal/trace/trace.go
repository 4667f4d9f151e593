// Package trace passes the steps of a fit to whoever watches it.
package trace

import "context"

// A Step is one line of a fit's trace.
type Step struct {
	// Stage names the kind of step, such as "newton" or "covariance".
	Stage    string
	Energy   float64
	Residual float64
}

type traceKey struct{}

// With returns a context under which fits report their steps to trace.
func With(ctx context.Context, trace func(Step)) context.Context {
	return context.WithValue(ctx, traceKey{}, trace)
}

// Report passes a step to the function given to [With], if there is one.
func Report(ctx context.Context, step Step) {
	if trace, ok := ctx.Value(traceKey{}).(func(Step)); ok {
		trace(step)
	}
}
