"""Fits the series that forecast.R wrote to a folder, and prints the comparison as Markdown."""

import csv
import json
import resource
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import celerite2
import numpy as np

ENDS = ("low68", "high68", "low95", "high95")
PEERS = ("auto.arima", "ets")


@dataclass
class Forecast:
    score: float
    inside: int
    count: int
    seconds: float


def judge(truth: list[float], ends: dict[str, list[float]], seconds: float) -> Forecast:
    """Scores the 68% and 95% intervals by their width and their misses (Gneiting and Raftery 2007)."""
    y, score = np.array(truth), 0.0
    for level in (68, 95):
        low, high = np.array(ends[f"low{level}"]), np.array(ends[f"high{level}"])
        score += float(np.mean((100 - level) / 200 * (high - low) + np.abs(y - np.clip(y, low, high))))
    return Forecast(score, int(np.sum((low <= y) & (y <= high))), len(y), seconds)


def timed(*command: str | Path) -> tuple[subprocess.CompletedProcess[str], float]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return done, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def forecasts(folder: Path) -> tuple[dict[str, dict[str, Forecast]], list[str]]:
    """Returns them by series and method, and the series whose fit did not exit with 0."""
    with open(folder / "peers.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    found: dict[str, dict[str, Forecast]] = {row["series"]: {} for row in rows}
    untrusted = []
    for name, methods in found.items():
        for peer in PEERS:
            own = [row for row in rows if (row["series"], row["peer"]) == (name, peer)]
            truth = [float(row["truth"]) for row in own]
            methods[peer] = judge(
                truth, {end: [float(row[end]) for row in own] for end in ENDS}, float(own[0]["seconds"])
            )
        done, seconds = timed(folder / "iftcheck", "fit", folder / f"{name}.csv", "--json")
        new_data = json.loads(done.stdout)["new_data"]
        methods["iftcheck"] = judge(truth, {end: new_data[end][-len(truth) :] for end in ENDS}, seconds)
        if done.returncode != 0:
            untrusted.append(name)
    return found, untrusted


def oscillator_seconds(folder: Path) -> tuple[float, float]:
    """Returns the time of one evidence for iftcheck and for celerite2."""
    repeats = 100

    def benchmark(count: int) -> float:
        done, seconds = timed(
            folder / "additive.test", "-test.run=^$", "-test.bench=Oscillator", f"-test.benchtime={count}x"
        )
        done.check_returncode()
        return seconds

    ours = (benchmark(1 + repeats) - benchmark(1)) / repeats
    rng = np.random.default_rng(1)
    x, y = np.cumsum(rng.exponential(size=100_000)), rng.standard_normal(100_000)
    process = celerite2.GaussianProcess(celerite2.terms.SHOTerm(sigma=1, rho=9, Q=4))
    start = time.process_time()
    for _ in range(repeats):
        process.compute(x, yerr=0.3)
        process.log_likelihood(y)
    return ours, (time.process_time() - start) / repeats


def main() -> None:
    folder = Path(sys.argv[1])
    found, untrusted = forecasts(folder)
    ours, theirs = oscillator_seconds(folder)

    def total(method: str, key: str) -> float:
        return float(sum(getattr(methods[method], key) for methods in found.values()))

    def target(name: str, figure: str, wanted: str, met: bool) -> None:
        print(f"| {name} | {figure} | {wanted} | {'met' if met else '**missed**'} |")

    print("# Series beside their peers\n\n| Comparison | Figure | Target | Result |\n|---|---|---|---|")
    for peer in PEERS:
        ratio = statistics.geometric_mean(methods["iftcheck"].score / methods[peer].score for methods in found.values())
        target(f"Score of the forecasts, over that of `{peer}`", f"{ratio:.2f}", "at most 0.85", ratio <= 0.85)
    cover = total("iftcheck", "inside") / total("iftcheck", "count")
    target("Data inside the 95% intervals", f"{cover:.1%}", "93% to 97%", 0.93 <= cover <= 0.97)
    spent, arima = total("iftcheck", "seconds"), total("auto.arima", "seconds")
    target(
        "Time of the ten fits, against `auto.arima`",
        f"{spent:.1f} s against {arima:.1f} s",
        "at most half",
        spent <= arima / 2,
    )
    figure = f"{1e3 * ours:.1f} ms against {1e3 * theirs:.1f} ms"
    target("An oscillator's evidence at 100,000 uneven points, against celerite2", figure, "no slower", ours <= theirs)
    print(f"""
Written by `make series`. Each series is from R's package `datasets`, and lacks its last 15%, or at most 48 values. The
peers are told the length of the season, and `iftcheck fit` is not. A score is the weighted interval score of the 68%
and 95% intervals for a new datum, and lower is better. Ratios are geometric means. Times are processor time on one
thread; those of `iftcheck` are of the whole command.

Fits that exit 1 are scored like the others: {", ".join(untrusted) or "there are none"}.

| Series | Score | `auto.arima` | `ets` | Inside 95% |
|---|--:|--:|--:|--:|""")
    for name, methods in found.items():
        scores = " | ".join(f"{methods[method].score:.4g}" for method in ("iftcheck", *PEERS))
        print(f"| {name} | {scores} | {methods['iftcheck'].inside} of {methods['iftcheck'].count} |")


if __name__ == "__main__":
    main()
