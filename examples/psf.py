"""MAP with Laplace draws for counts ~ Poisson(psf(rate·exp(a))) on a periodic grid, for iftcheck.

It uses only products with the PSF and with the root of the prior, as NIFTy does: put your own
solver in fit.
"""

from __future__ import annotations

import json
import sys
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Image = NDArray[np.float64]
Spectrum = NDArray[np.complex128]


def convolve(multiplier: Image | Spectrum, x: Image) -> Image:
    return np.fft.ifftn(multiplier * np.fft.fftn(x)).real


def transfer(kernel: Image, shape: tuple[int, ...]) -> Spectrum:
    """The Fourier transform of a kernel, wrapped about its centre."""
    wrapped = np.zeros(shape)
    places = np.ix_(*[(np.arange(k) - k // 2) % n for k, n in zip(kernel.shape, shape)])
    np.add.at(wrapped, places, kernel)
    return np.fft.fftn(wrapped)


def conjugate_gradients(multiply: Callable[[Image], Image], b: Image, tolerance: float = 1e-3) -> Image:
    x, r, p = np.zeros_like(b), b, b
    while (rr := np.vdot(r, r)) > tolerance**2 * np.vdot(b, b):
        hp = multiply(p)
        step = rr / np.vdot(p, hp)
        x, r = x + step * p, r - step * hp
        p = r + np.vdot(r, r) / rr * p
    return x


def fit(
    root: Image, psf: Spectrum, counts: Image, rng: np.random.Generator, rate: float, draws: int
) -> list[Image] | None:
    """Returns draws of a = root·z, with z standard normal under the prior, or None."""

    # These two are linearised about the sky of the current step.
    def pull(y: Image) -> Image:
        return convolve(root, sky * convolve(psf.conj(), y))

    def fisher(v: Image) -> Image:
        return v + pull(convolve(psf, sky * convolve(root, v)) / mean)

    z = np.zeros(counts.shape)
    for _ in range(100):
        sky = rate * np.exp(convolve(root, z))
        mean = convolve(psf, sky)
        gradient = z + pull(1 - counts / mean)
        step = conjugate_gradients(fisher, gradient)
        z = z - step / max(1, np.abs(convolve(root, step)).max())
        if np.vdot(step, gradient) < 1e-3:
            white = rng.standard_normal((draws, 2, *z.shape))
            return [convolve(root, z + conjugate_gradients(fisher, u + pull(w / np.sqrt(mean)))) for u, w in white]
    return None


for line in sys.stdin:
    request = json.loads(line)
    if model := request.get("model"):
        root = np.sqrt(np.load(model["priors"]["a"]["spectrum"]))
        psf = transfer(np.load(model["operators"]["psf"]["arrays"]["kernel"]), root.shape)
    counts = np.load(request["data"]).reshape(root.shape)
    answer: dict[str, object] = {"status": "iteration limit"}
    if draws := fit(root, psf, counts, np.random.default_rng(request["seed"]), **request["options"]):
        np.save(path := request["folder"] + "/a.npy", draws)
        answer = {"quantities": {"a": {"draws": path}}}
    print(json.dumps({"id": request["id"], **answer}), flush=True)
