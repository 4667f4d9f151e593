"""iftcheck's dense core against OpenBLAS and gonum."""

import ctypes
import math
import sys
import time
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from scipy.linalg import lapack, toeplitz

from report import Row, Section, cost_row, duration, number
from stopwatch import Stopwatch

# For each size: the turns of each side, and the calls in one turn.
TURNS = {128: (41, 21), 512: (21, 3), 2048: (7, 1)}
GONUM_TURNS = 3


def openblas_version() -> str:
    """Names the OpenBLAS behind SciPy and the kernels that it chose."""
    for path in Path(sys.prefix, "lib").glob("liblapack.*3*"):
        library = ctypes.CDLL(str(path))
        if hasattr(library, "openblas_get_config"):
            library.openblas_get_config.restype = ctypes.c_char_p
            config: bytes = library.openblas_get_config()
            return config.decode()
    sys.exit("peers: the LAPACK of this environment is not OpenBLAS")


class OpenBLAS:
    """dpotrf and dpotri in place, on whichever triangle is faster."""

    def __init__(self, n: int) -> None:
        # The entries fall slowly, so that no denormal numbers slow either side.
        self.row = 1 / (1 + np.arange(n)) + np.eye(1, n)[0]
        self.matrix = np.asfortranarray(toeplitz(self.row))
        self.work = self.matrix.copy(order="F")
        self.lower = min((0, 1), key=lambda lower: min(self.call(lower) for _ in range(3 * TURNS[n][1])))

    def call(self, lower: int) -> float:
        self.work[:] = self.matrix
        start = time.process_time()
        _, first = lapack.dpotrf(self.work, lower, 0, 1)
        _, second = lapack.dpotri(self.work, lower, 1)
        seconds = time.process_time() - start
        if first or second:
            sys.exit("peers: OpenBLAS found no inverse")
        return seconds

    def time(self, calls: int) -> float:
        return median(self.call(self.lower) for _ in range(calls))


def time_inverse(watch: Stopwatch, peer: OpenBLAS, calls: int, gonum: bool) -> float:
    """Times the inverse of the peer's matrix in Go, and checks it against the peer's."""
    answer = watch.ask(inverse=dict(row=peer.row.tolist(), gonum=gonum, calls=calls))
    if not math.isclose(answer["trace"], np.trace(peer.work), rel_tol=1e-9):
        sys.exit(f"peers: the inverses differ at n = {len(peer.row)}")
    return float(median(answer["seconds"]))


def inverse(watch: Stopwatch) -> Section:
    section = Section(
        "Factor plus inverse",
        """The Cholesky factor and the inverse of one Toeplitz matrix, with the traces of the inverses checked against
        each other. OpenBLAS is dpotrf and dpotri through SciPy, in place, on the faster of its two triangles, with the
        copy of its input off the clock. iftcheck keeps its input and fills both triangles on the clock. gonum is its
        Dpotrf and Dpotri.""",
    )
    for n, (turns, calls) in TURNS.items():
        peer = OpenBLAS(n)
        ask = partial(time_inverse, watch, peer, calls)
        for name, pairs in (
            ("OpenBLAS", [(ask(gonum=False), peer.time(calls)) for _ in range(turns)]),
            ("gonum", [(ask(gonum=False), ask(gonum=True)) for _ in range(GONUM_TURNS)]),
        ):
            speed = median(theirs / ours for ours, theirs in pairs)
            ours, theirs = (duration(median(side)) for side in zip(*pairs, strict=True))
            row = Row(f"Factor plus inverse against {name}, n = {n}", ours, theirs, f"{number(speed)}× the speed")
            if name == "OpenBLAS":
                row.target, row.met = ("faster", speed > 1) if n < 2048 else ("at least 0.7×", speed >= 0.7)
            section.rows.append(row)
    return section


def whole_fit(watch: Stopwatch) -> Section:
    section = Section(
        "A whole fit in units of OpenBLAS",
        """A `gibbs` fit at σ = 1, from the data to convergence, over the time of dpotrf and dpotri as above. Each turn
        is another scenario.""",
        details=[["n", "Scenarios", "Median factorisations", "Least ratio", "Greatest ratio"]],
    )
    for n, (turns, calls) in TURNS.items():
        peer = OpenBLAS(n)
        watch.fit("gibbs", 0, pixels=n)
        fits, units = zip(
            *((watch.fit("gibbs", s, pixels=n, calls=calls), peer.time(calls)) for s in range(turns)), strict=True
        )
        seconds = [fit["seconds"] for fit in fits]
        ratios = np.divide(seconds, units)
        section.rows.append(
            cost_row(f"`gibbs` against dpotrf + dpotri, n = {n}", median(seconds), median(units), median(ratios), 10)
        )
        section.details.append(
            [n, turns, median(fit["factorisations"] for fit in fits), number(min(ratios)), number(max(ratios))]
        )
    return section
