"""iftcheck's estimators against NumPyro's."""

import sys
from statistics import median

import jax
import numpy as np
from numpy.typing import ArrayLike

import inference
from report import Row, Section, duration, number
from stopwatch import Stopwatch

SVI_SCENARIOS = 5
# Particles and Adam's first step size. More particles cost little beside the
# update of the covariance factor, and allow a larger step.
SVI_TUNINGS = ((32, 0.03), (12, 0.02))
SVI_LENGTHS = (250, 350, 500, 700, 1000, 1400, 2000, 2800, 4000, 5600, 8000)
# How near its plateau SVI must come, in nats.
SVI_MARGIN = 1.0

# For each noise level, the number of scenarios and the forms of the model. NUTS is
# slow at the lower one, and only there is the centred form a match for the other.
NUTS_RUNS = {0.1: (3, ("whitened", "centred")), 1: (5, ("whitened",))}
NUTS_CHAINS, NUTS_WARMUP, NUTS_DRAWS = 2, 500, 1000


def shortest_run(
    model: inference.Model, program: inference.TimedSVI, key: jax.Array, data: inference.Array, enough: float
) -> tuple[float, int, float]:
    """Returns the seconds, steps and G of the first length that takes G down to enough."""
    for steps in SVI_LENGTHS:
        seconds, gaussian = program(key, data, steps)
        if (energy := model.free_energy(data, *gaussian)) <= enough:
            break
    return seconds, steps, energy


def against_svi(watch: Stopwatch) -> Section:
    tunings = " or ".join(f"{particles} particles from {rate}" for particles, rate in SVI_TUNINGS)
    section = Section(
        "Gibbs against full-rank SVI",
        f"""NumPyro's AutoMultivariateNormal on the whitened model at σ = 1, started at a smoothed logarithm of the
        data, as one compiled loop whose compile time is left out. Adam's step size falls to zero along a cosine, with
        {tunings}. SVI's plateau is its G after {SVI_LENGTHS[-1]:,} steps of the first tuning. Its time is that of the
        fastest run, of either tuning and of lengths that grow by √2 from {SVI_LENGTHS[0]}, that ends within
        {SVI_MARGIN:g} nat of the plateau. The search for that run is not counted. G of SVI's Gaussian is exact, by the
        closed form, which is checked against Monte Carlo on NumPyro's own density. The target also needs that no run of
        SVI shown here has a lower G than `gibbs`.""",
        details=[
            ["Scenario", "`gibbs`", "Its G", "SVI", "Steps", "Its G, less that of `gibbs`", "The same at the plateau"]
        ],
    )
    model = inference.Model(watch.problem(0, 1))
    programs = [inference.svi(model, *tuning) for tuning in SVI_TUNINGS]
    pairs, lower = [], True
    for scenario in range(SVI_SCENARIOS):
        key, data = jax.random.key(scenario), np.array(watch.problem(scenario, 1)["data"])
        _, gaussian = programs[0](key, data, SVI_LENGTHS[-1])
        plateau = model.free_energy(data, *gaussian)
        sampled, error = model.sampled_free_energy(data, *gaussian)
        if not abs(sampled - plateau) < 6 * error:
            sys.exit(f"peers: G of SVI's Gaussian is {plateau} in closed form, but {sampled} ± {error} by Monte Carlo")
        runs = [shortest_run(model, program, key, data, plateau + SVI_MARGIN) for program in programs]
        seconds, steps, energy = min(run for run in runs if run[2] <= plateau + SVI_MARGIN)

        ours = watch.fit("gibbs", scenario, calls=51)
        pairs.append((ours["seconds"], seconds))
        gaps = [energy - ours["energy"], plateau - ours["energy"]]
        lower = lower and min(gaps) >= 0
        section.details.append(
            [
                scenario,
                duration(ours["seconds"]),
                f"{ours['energy']:.2f}",
                duration(seconds),
                steps,
                *(f"{gap:+.2f}" for gap in gaps),
            ]
        )
    speed = median(theirs / ours for ours, theirs in pairs)
    ratio = f"{number(speed)}× the speed, at a {'lower' if lower else 'higher'} G"
    our_time, their_time = (duration(median(side)) for side in zip(*pairs, strict=True))
    section.rows.append(
        Row("`gibbs` against NumPyro's SVI", our_time, their_time, ratio, "at least 500×", speed >= 500 and bool(lower))
    )
    return section


def against_nuts(watch: Stopwatch) -> Section:
    section = Section(
        "MCMC against NUTS",
        f"""Bulk effective samples of the gain a second, on the same data and by the same estimator of ESS, iftcheck's.
        `mcmc` has its defaults, and its time includes its tuning fit, its warm-up and the diagnostics of every pixel.
        NUTS is started as SVI is, and runs {NUTS_CHAINS} chains, one after another, of {NUTS_WARMUP} warm-up and
        {NUTS_DRAWS:,} kept draws, each as one compiled program. Its warm-up is counted and its compile time is not. It
        has NumPyro's defaults on the whitened model, and a dense mass matrix on the centred one. Where both run, the
        better of each scenario counts.""",
        details=[["σ", "Scenario", "Sampler", "Time", "ESS", "ESS/s", "Gain"]],
    )

    def rate(labels: list[str | float], seconds: float, draws: ArrayLike) -> float:
        chains = np.array(draws)
        ess: float = watch.ask(ess=chains.tolist())
        section.details.append(
            [
                *labels,
                duration(seconds),
                f"{ess:,.0f}",
                number(ess / seconds),
                f"{chains.mean():.2f} ± {chains.std():.2f}",
            ]
        )
        return ess / seconds

    for noise, (scenarios, forms) in NUTS_RUNS.items():
        prior = watch.problem(0, noise)
        programs = {
            form: inference.nuts(inference.Model(prior, form == "whitened"), NUTS_WARMUP, NUTS_DRAWS) for form in forms
        }
        pairs = []
        for scenario in range(scenarios):
            data = np.array(watch.problem(scenario, noise)["data"])
            fit = watch.fit("mcmc", scenario, noise=noise, calls=3)
            ours, theirs = rate([noise, scenario, "`mcmc`"], fit["seconds"], fit["chains"]), 0.0
            for form, program in programs.items():
                times, chains = zip(
                    *(program(key, data) for key in jax.random.split(jax.random.key(scenario), NUTS_CHAINS)),
                    strict=True,
                )
                theirs = max(theirs, rate([noise, scenario, f"NUTS, {form}"], sum(times), chains))
            pairs.append((ours, theirs))
        ratio = median(ours / theirs if theirs else np.inf for ours, theirs in pairs)
        our_rate, their_rate = (f"{number(median(side))} ESS/s" for side in zip(*pairs, strict=True))
        name = f"`mcmc` against NumPyro's NUTS, σ = {noise:g}"
        section.rows.append(Row(name, our_rate, their_rate, f"{number(ratio)}× the rate", "at least 30×", ratio >= 30))
    return section
