"""MAP with Laplace draws for counts ~ Poisson(psf(rate·exp(a))) on a periodic grid, for iftcheck.

It uses only products with the PSF and with the root of the prior, as NIFTy does: put your own
solver in fit.
"""

import json
import sys

import numpy as np


def convolve(multiplier, x):
    return np.fft.ifftn(multiplier * np.fft.fftn(x)).real


def transfer(kernel, shape):
    """The Fourier transform of a kernel, wrapped about its centre."""
    wrapped = np.zeros(shape)
    places = np.ix_(*[(np.arange(k) - k // 2) % n for k, n in zip(kernel.shape, shape)])
    np.add.at(wrapped, places, kernel)
    return np.fft.fftn(wrapped)


def conjugate_gradients(multiply, b, tolerance=1e-3):
    x, r, p = np.zeros_like(b), b, b
    while (rr := np.vdot(r, r)) > tolerance**2 * np.vdot(b, b):
        hp = multiply(p)
        step = rr / np.vdot(p, hp)
        x, r = x + step * p, r - step * hp
        p = r + np.vdot(r, r) / rr * p
    return x


def fit(root, psf, counts, rng, rate, draws):
    """Returns draws of a = root·z, with z standard normal under the prior, or None."""
    z = np.zeros(counts.shape)
    for _ in range(100):
        sky = rate * np.exp(convolve(root, z))
        mean = convolve(psf, sky)
        push = lambda v: convolve(psf, sky * convolve(root, v))
        pull = lambda y: convolve(root, sky * convolve(psf.conj(), y))
        fisher = lambda v: v + pull(push(v) / mean)
        gradient = z + pull(1 - counts / mean)
        step = conjugate_gradients(fisher, gradient)
        z = z - step / max(1, np.abs(convolve(root, step)).max())
        if np.vdot(step, gradient) < 1e-3:
            white = rng.standard_normal((draws, 2, *z.shape))
            return [convolve(root, z + conjugate_gradients(fisher, u + pull(w / np.sqrt(mean)))) for u, w in white]


for line in sys.stdin:
    request = json.loads(line)
    if model := request.get("model"):
        root = np.sqrt(np.load(model["priors"]["a"]["spectrum"]))
        psf = transfer(np.load(model["operators"]["psf"]["arrays"]["kernel"]), root.shape)
    counts = np.load(request["data"]).reshape(root.shape)
    answer = {"status": "iteration limit"}
    if draws := fit(root, psf, counts, np.random.default_rng(request["seed"]), **request["options"]):
        np.save(path := request["folder"] + "/a.npy", draws)
        answer = {"quantities": {"a": {"draws": path}}}
    print(json.dumps({"id": request["id"], **answer}), flush=True)
