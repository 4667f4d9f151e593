"""The spherical harmonic transform in units of ducc0's."""

import math
import sys
import time
from functools import partial
from statistics import median

import ducc0
import numpy as np

from report import Section, cost_row
from stopwatch import Stopwatch


class Ducc:
    """ducc0's transform of one real map on the rings of HEALPix, into an array that exists."""

    def __init__(self, nside: int, lmax: int, adjoint: bool) -> None:
        self.lmax, self.adjoint = lmax, adjoint
        real = np.arange((lmax + 1) ** 2) ** 2 % 101 - 50.0
        self.alm = np.concatenate([real[: lmax + 1], real[lmax + 1 :].view(complex) / math.sqrt(2)])[None]
        self.sky = (np.arange(12 * nside**2) ** 2 % 101 - 50.0)[None]
        rings = ducc0.healpix.Healpix_Base(nside, "RING").sht_info()
        apply = ducc0.sht.adjoint_synthesis if adjoint else ducc0.sht.synthesis
        self.apply = partial(apply, alm=self.alm, map=self.sky, lmax=lmax, spin=0, nthreads=1, **rings)
        self.apply()

    def call(self) -> float:
        start = time.process_time()
        self.apply()
        return time.process_time() - start

    def norm(self) -> float:
        if not self.adjoint:
            return float(np.linalg.norm(self.sky))
        squares = np.abs(self.alm[0]) ** 2
        return math.sqrt(squares.sum() + squares[self.lmax + 1 :].sum())


def transform(watch: Stopwatch) -> Section:
    section = Section(
        "A spherical harmonic transform",
        """One real HEALPix map in double precision, with lmax = 2·nside. The norms of the results are checked against
        each other. iftcheck makes its tables once, off the clock; ducc0 has no plan to keep.""",
    )
    for nside in (64, 256):
        for name, adjoint in (("Synthesis", False), ("Adjoint synthesis", True)):
            peer, calls, pairs = Ducc(nside, 2 * nside, adjoint), max(3, 2**17 // nside**2), []
            for _ in range(9):
                answer = watch.ask(harmonics=dict(nside=nside, lmax=2 * nside, adjoint=adjoint, calls=calls))
                if not math.isclose(answer["norm"], peer.norm(), rel_tol=1e-10):
                    sys.exit(f"peers: the transforms differ at nside {nside}")
                pairs.append((median(answer["seconds"]), median(peer.call() for _ in range(calls))))
            ours, theirs = map(median, zip(*pairs, strict=True))
            ratio = median(a / b for a, b in pairs)
            section.rows.append(cost_row(f"{name} against ducc0, nside {nside}", ours, theirs, ratio, 2))
    return section
