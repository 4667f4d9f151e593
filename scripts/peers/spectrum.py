"""The time and the coverage of gibbs-cg when it learns a free spectrum."""

from statistics import mean, median

from imaging import REAL, Ducc
from report import Row, Section, cost_row
from stopwatch import Stopwatch

SIDE, RATE, SCENARIOS = 128, 5, 100


def free(watch: Stopwatch) -> Section:
    peer = Ducc(SIDE)
    fits, units = zip(
        *((watch.image(SIDE, RATE, s, free=True, **REAL), peer.time()) for s in range(SCENARIOS)), strict=True
    )
    seconds = [f["seconds"] for f in fits]
    ratio = median(s / u for s, u in zip(seconds, units, strict=True))
    field, knots = mean(f["coverage"][1] for f in fits), mean(f["spectrum"][1] for f in fits)
    name = f"with a free spectrum, {SIDE}²"
    return Section(
        "gibbs-cg with a free spectrum",
        f"""The masked, open sky with a level, at a rate of {RATE}. Each of {SCENARIOS} scenarios has its own spectrum,
        from the default prior, and its own sd, whose logarithm is 0 ± 0.3. A fit with no answer covers nothing.""",
        [
            cost_row(f"`gibbs-cg` against one FFT of ducc0, {name}", median(seconds), median(units), ratio, 25000),
            Row(f"95% coverage of the field, {name}", f"{field:.1f}", "", "", "94 to 96", 94 <= field <= 96),
            Row(f"95% coverage of the knots, {name}", f"{knots:.1f}", "", "", "92 or more", knots >= 92),
        ],
    )
