"""The time and the coverage of gibbs-cg when it learns a free spectrum."""

from math import sqrt
from statistics import mean, median, stdev

from imaging import REAL, Ducc
from report import Row, Section, cost_row
from stopwatch import Stopwatch

SIDE, RATE, FEW, SCENARIOS = 128, 5, 100, 500


def coverage_row(name: str, percentages: list[float], low: int, high: int = 100) -> Row:
    centre, error = mean(percentages), stdev(percentages) / sqrt(len(percentages))
    target = f"{low} to {high}" if high < 100 else f"{low} or more"
    return Row(
        f"95% coverage of {name}, {len(percentages)} scenarios",
        f"{centre:.1f} ± {error:.1f}",
        "",
        "",
        target,
        low <= centre <= high,
    )


def free(watch: Stopwatch) -> Section:
    peer = Ducc(SIDE)
    fits, units = zip(
        *((watch.image(SIDE, RATE, s, free=True, **REAL), peer.time()) for s in range(SCENARIOS)), strict=True
    )
    seconds = [f["seconds"] for f in fits]
    ratio = median(s / u for s, u in zip(seconds, units, strict=True))
    field, knots = [f["coverage"][1] for f in fits], [f["spectrum"][1] for f in fits]
    name = f"with a free spectrum, {SIDE}²"
    return Section(
        "gibbs-cg with a free spectrum",
        f"""The masked, open sky with a level, at a rate of {RATE}. Each of {SCENARIOS} scenarios has its own spectrum,
        from the default prior, and its own sd, whose logarithm is 0 ± 0.3. A fit with no answer covers nothing.
        The level and the field's mean trade off, so all pixels of a scenario share one error. The coverage of the
        first {FEW} is therefore uncertain by about the target's own width. The ± is from the scenarios' scatter, and is
        too small in a sample that lacks the rare ones which cover little.""",
        [
            cost_row(f"`gibbs-cg` against one FFT of ducc0, {name}", median(seconds), median(units), ratio, 25000),
            *(coverage_row(f"the field, {name}", field[:count], 94, 96) for count in (FEW, SCENARIOS)),
            *(coverage_row(f"the knots, {name}", knots[:count], 92) for count in (FEW, SCENARIOS)),
        ],
    )
