"""Writes reference.json, the values of healpy and ducc0 that the tests compare with."""

import json
from pathlib import Path

import ducc0
import healpy
import numpy as np


def synthesis(nside: int, lmax: int) -> dict[str, object]:
    """Coefficient k is sin(k² mod 1009), and pixel k of the adjoint's map is cos(k² mod 1013)."""
    z = np.sin(np.arange((lmax + 1) ** 2) ** 2 % 1009)
    alm = np.concatenate([z[: lmax + 1], (z[lmax + 1 :: 2] + 1j * z[lmax + 2 :: 2]) / np.sqrt(2)])
    rings = ducc0.healpix.Healpix_Base(nside, "RING").sht_info()
    sky = ducc0.sht.synthesis(alm=alm[None], lmax=lmax, spin=0, **rings)[0]
    assert np.allclose(sky, healpy.alm2map(alm, nside, lmax=lmax), atol=1e-9 * sky.std())
    given = np.cos(np.arange(len(sky)) ** 2 % 1013)
    back = ducc0.sht.adjoint_synthesis(map=given[None], lmax=lmax, spin=0, **rings)[0]
    back = np.concatenate([back[: lmax + 1].real, np.sqrt(2) * back[lmax + 1 :].view(float)])
    return dict(nside=nside, lmax=lmax, pixels=sample(sky), coefficients=sample(back))


def sample(values: np.ndarray) -> list[float]:
    return [float(values[k * (len(values) - 1) // 39]) for k in range(40)]


def pixels(nside: int) -> dict[str, object]:
    numbers = np.arange(12 * nside**2)
    lon, lat = healpy.pix2ang(nside, numbers, lonlat=True)
    k = np.arange(200)
    at = healpy.ang2pix(nside, 7.3 * k - 400.1, 89.9 * np.sin(k + 0.5), lonlat=True)
    return dict(
        nside=nside, lon=sample(lon), lat=sample(lat), ring=sample(healpy.nest2ring(nside, numbers)), at=at.tolist()
    )


sizes = [(1, 2), (2, 0), (3, 14), (8, 23), (13, 38), (32, 160), (64, 128), (4, 2560), (512, 1535)]
answer = dict(transforms=[synthesis(*size) for size in sizes], grids=[pixels(nside) for nside in (1, 2, 64)])
Path(__file__).with_suffix(".json").write_text(json.dumps(answer) + "\n", encoding="utf-8")
