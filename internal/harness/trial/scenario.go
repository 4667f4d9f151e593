package trial

import "context"

type scenarioKey struct{}

// WithScenario returns a context for the draw and the fits of a scenario.
func WithScenario(ctx context.Context, number int) context.Context {
	return context.WithValue(ctx, scenarioKey{}, number)
}

// Scenario returns the number of the scenario at hand, from 1. Outside a study it is 1.
func Scenario(ctx context.Context) int {
	number, _ := ctx.Value(scenarioKey{}).(int)
	return max(number, 1)
}
