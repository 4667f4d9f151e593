"""The FFT and gibbs-cg in units of ducc0's FFT, and the accuracy of gibbs-cg's error bars."""

import math
import sys
import time
from itertools import product
from statistics import mean, median

import ducc0
import numpy as np

from report import Row, Section, cost_row, duration, number
from stopwatch import Stopwatch

RATES = (0.3, 5, 200)
REAL = dict(masked=True, open=True, level=True)
REAL_NAME = "masked, open, with a level"
PROBLEM = """The problem is photon counts through a Gaussian PSF of 1.5 pixels, from a periodic log-normal sky of sd 1
    with a Matérn kernel of ν = 3/2 and length 8. The rate is the median count in a pixel. The mask is a disc and a
    strip, a sixth of the pixels. An open sky goes on beyond the frame. A level of sd 0.5 adds to its logarithm."""


class Ducc:
    """ducc0's real-to-complex transform of a square, into an array that exists."""

    def __init__(self, side: int) -> None:
        self.image = (np.arange(side * side) ** 2 % 101).reshape(side, side).astype(float)
        self.modes = ducc0.fft.r2c(self.image)
        self.calls = max(3, 2**21 // side**2)

    def call(self) -> float:
        start = time.process_time()
        ducc0.fft.r2c(self.image, out=self.modes, nthreads=1)
        return time.process_time() - start

    def time(self) -> float:
        return median(self.call() for _ in range(self.calls))

    def hartley(self, row: int, column: int) -> float:
        return float(self.modes[-row, column].real - self.modes[row, column].imag) / len(self.image)


def transform(watch: Stopwatch) -> Section:
    section = Section(
        "A 2-D real FFT",
        """ducc0 gives half of the complex spectrum. iftcheck gives the Hartley transform along each axis, which holds
        the same numbers in sums and differences; one entry is checked against ducc0's. 1021 is prime.""",
    )
    for side in (128, 256, 1000, 1021, 1024):
        peer, pairs = Ducc(side), []
        for _ in range(9):
            answer = watch.ask(transform=dict(side=side, calls=peer.calls))
            if not math.isclose(answer["entry"], peer.hartley(3, 5), abs_tol=1e-9):
                sys.exit(f"peers: the transforms differ at {side}²")
            pairs.append((median(answer["seconds"]), peer.time()))
        ours, theirs = map(median, zip(*pairs, strict=True))
        section.rows.append(cost_row(f"FFT against ducc0, {side}²", ours, theirs, median(a / b for a, b in pairs), 1.5))
    return section


def memory(watch: Stopwatch) -> Section:
    section = Section(
        "The memory of gibbs-cg",
        """The peak resident memory of a process that builds the model below at a rate of 5, draws a scenario and fits
        it.""",
    )
    for name, case, most in (("periodic", {}, 500), (REAL_NAME, REAL, 700)):
        own = Stopwatch(watch.program)
        own.image(1024, 5, 0, **case)
        watch.statuses |= own.statuses
        megabytes = own.close() / 1e6
        section.rows.append(
            Row(
                f"Peak memory of `gibbs-cg`, 1024², {name}",
                f"{number(megabytes)} MB",
                "",
                "",
                f"at most {most} MB",
                megabytes <= most,
            )
        )
    return section


def whole_fit(watch: Stopwatch) -> Section:
    section = Section(
        "gibbs-cg in units of ducc0's FFT",
        PROBLEM
        + """ A fit runs from a new workspace to every pixel's sd. The targets are for a rate of 5. Each turn is another
        scenario.""",
        details=[["Grid", "Rate", "Case", "Scenarios", "Median time", "Products with the metric", "FFTs of ducc0"]],
    )
    for side, turns in ((128, 15), (256, 7), (1024, 3)):
        peer = Ducc(side)
        for (name, case, most), rate in product((("periodic", {}, 712), (REAL_NAME, REAL, 5000)), RATES):
            if case and rate != 5 and side == 1024:
                continue
            count = turns if rate == 5 else turns // 2
            fits, units = zip(*((watch.image(side, rate, s, **case), peer.time()) for s in range(count)), strict=True)
            seconds = median(f["seconds"] for f in fits)
            ratio = median(f["seconds"] / u for f, u in zip(fits, units, strict=True))
            products = median(f["iterations"] for f in fits)
            section.details.append([f"{side}²", rate, name, count, duration(seconds), products, number(ratio)])
            if rate == 5:
                title = f"`gibbs-cg` against one FFT of ducc0, {side}², {name}"
                section.rows.append(cost_row(title, seconds, median(units), ratio, most))
    return section


def error_bars(watch: Stopwatch) -> Section:
    section = Section(
        "The sds of gibbs-cg",
        """Each pixel's sd against that from the inverse of the whole matrix at the mode, on one scenario at each rate.
        A row gives the worst rate. The matrix has 48² pixels, of which an open sky has 32² in its frame.""",
        details=[["Case", "Rate", "rms error", "Worst pixel"]],
    )
    for name, side, case, most in (
        ("periodic", 48, {}, 0.02),
        ("masked", 48, dict(masked=True), 0.015),
        ("open", 32, dict(open=True), 0.015),
        (REAL_NAME, 32, REAL, 0.015),
    ):
        fits = [watch.image(side, rate, 0, dense=True, **case) for rate in RATES]
        section.details += [
            [name, rate, f"{f['rms']:.1%}", f"{f['worst']:.0%}"] for rate, f in zip(RATES, fits, strict=True)
        ]
        worst = max(f["rms"] for f in fits)
        title = f"sds of `gibbs-cg` against dense, {name}"
        section.rows.append(Row(title, f"{worst:.1%} rms", "", "", f"at most {most:.1%}", worst <= most))
    return section


def coverage(watch: Stopwatch) -> Section:
    section = Section(
        "The coverage of gibbs-cg",
        """The share of pixels whose true value lies in their central 68% and 95% intervals, over 160 scenarios at 64²
        and 10 at 256².""",
    )
    for side, scenarios in ((64, 160), (256, 10)):
        for rate in RATES:
            low, high = map(mean, zip(*(watch.image(side, rate, s)["coverage"] for s in range(scenarios)), strict=True))
            met = abs(low - 68) <= 2 and abs(high - 95) <= 1
            section.rows.append(
                Row(
                    f"Coverage of `gibbs-cg`, {side}², rate {rate}",
                    f"{low:.1f} and {high:.1f}",
                    "",
                    "",
                    "68 ± 2 and 95 ± 1",
                    met,
                )
            )
    return section
