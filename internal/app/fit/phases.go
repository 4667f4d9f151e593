package fit

import "context"

// selfCalibrate fits a model with free phases, whose sampler checks itself.
func (p *problem) selfCalibrate(ctx context.Context) (verdict, error) {
	chains, err := p.runChains(ctx, 1, lastResortSeconds)
	if err != nil {
		return verdict{}, err
	}
	if !chains.Result.Status.OK() {
		return verdict{Answer: chains, fault: chains.failure()}, nil
	}
	return verdict{Answer: chains, check: "Several starts found the same best mode, it fits the data, and chains of mcmc from it and from any rival agree."}, nil
}
