"""iftcheck against itself: what a mixture, a formula and a longer line cost."""

from statistics import median

from report import Row, Section, cost_row, number
from stopwatch import Fit, Stopwatch

NOISE_LEVELS = (0.1, 0.3, 1, 3, 10)
SCENARIOS = 41
CALLS = 5
LINE_SCENARIOS = 3


def paired_row(name: str, pairs: list[list[Fit]], limit: float) -> Row:
    ours, theirs = ([fit["seconds"] for fit in side] for side in zip(*pairs, strict=True))
    return cost_row(name, median(ours), median(theirs), median(a / b for a, b in zip(ours, theirs, strict=True)), limit)


def mixture(watch: Stopwatch) -> Section:
    section = Section("The mixture", f"`gibbs-mix` and `gibbs` on the same {SCENARIOS} scenarios at each noise level.")
    for noise in NOISE_LEVELS:
        pairs = [
            [watch.fit(name, s, noise=noise, calls=CALLS) for name in ("gibbs-mix", "gibbs")] for s in range(SCENARIOS)
        ]
        section.rows.append(paired_row(f"`gibbs-mix` against `gibbs`, σ = {noise:g}", pairs, 8))
    return section


def formula(watch: Stopwatch) -> Section:
    pairs = [
        [watch.fit("gibbs", s, model=model, calls=CALLS) for model in ("formula", "default")] for s in range(SCENARIOS)
    ]
    gap = max(abs(a["energy"] - b["energy"]) for a, b in pairs)
    return Section(
        "The formula",
        f"""`gibbs` on the formula model `gain*exp(a)` and on the built-in scalar-gain model, on the same {SCENARIOS}
        scenarios at σ = 1. Their G differ by at most {gap:.1e}.""",
        [paired_row("A formula against the built-in model", pairs, 2)],
    )


def line(watch: Stopwatch) -> Section:
    # A process for each length, so that the peak is that of one workspace.
    watches = {n: Stopwatch(watch.program) for n in (1_000_000, 100_000)}
    for n, own in watches.items():
        own.fit("gibbs", 0, model="line", pixels=n)
    pairs = [[own.fit("gibbs", s, model="line", pixels=n) for n, own in watches.items()] for s in range(LINE_SCENARIOS)]
    peak, _ = (own.close() for own in watches.values())
    for own in watches.values():
        watch.statuses |= own.statuses
    details: list[list[str | float]] = [["Scenario", "Factorisations at 1,000,000", "Factorisations at 100,000"]]
    details += [[s, long["factorisations"], short["factorisations"]] for s, (long, short) in enumerate(pairs)]
    return Section(
        "A long line",
        """`gibbs` at σ = 1 with a Matérn 3/2 prior of length 10 on an open line, in the state-space form. The memory is
        the peak resident size of a process that draws and fits all the long scenarios.""",
        [
            paired_row("1,000,000 pixels against 100,000", pairs, 15),
            Row("Peak memory at 1,000,000 pixels", f"{number(peak / 1e6)} MB", "", "", "under 1,000 MB", peak < 1e9),
        ],
        details,
    )
