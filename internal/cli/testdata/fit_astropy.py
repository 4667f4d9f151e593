"""`write` saves files and prints the arguments of a fit of each; `check` reads the results."""

import sys
from typing import Any

import numpy as np
from astropy.io import fits
from astropy.table import MaskedColumn, Table
from astropy.wcs import WCS
from numpy.typing import NDArray

Array = NDArray[np.float64]

rng = np.random.default_rng(1)
# Smooth, and as noisy as the errors say: else a fit would rescale those, or distrust its answer.
error = rng.uniform(1, 2, (6, 7))
image = np.round(rng.normal(60 + 20 * np.sin(np.add.outer(np.arange(6), np.arange(7)) / 3), error))
holed = np.where(np.arange(42).reshape(6, 7) == 9, np.nan, image)
line, cube = image.ravel()[:12], image.ravel()[:24].reshape(2, 3, 4)

sky = WCS(naxis=2)
sky.wcs.ctype, sky.wcs.crval, sky.wcs.crpix = ["RA---TAN", "DEC--TAN"], [150.1, 2.2], [3.5, 2]
sky.wcs.cd = [[-1e-4, 2e-5], [2e-5, 1e-4]]
radio = WCS(naxis=4)
radio.wcs.ctype, radio.wcs.crval = ["RA---SIN", "DEC--SIN", "FREQ", "STOKES"], [10, -30, 1.4e9, 1]
radio.wcs.cdelt = [-1e-3, 1e-3, 1e6, 1]


def primary(data: NDArray[np.number], wcs: WCS | None = sky, **cards: int | str) -> fits.HDUList:
    hdu = fits.PrimaryHDU(data, wcs.to_header() if wcs else None)
    hdu.header.update(cards)
    return fits.HDUList([hdu])


def scaled() -> fits.HDUList:
    hdus = primary(image / 4 + 1000)
    hdus[0].scale("int16", bscale=0.25, bzero=1000)
    return hdus


def extensions() -> fits.HDUList:
    arrays = {"THUMB": image[:2, :2], "SCI": image, "ERR": error, "EXPOSURE": error}
    units = [fits.ImageHDU(array, sky.to_header(), name=name) for name, array in arrays.items()]
    return fits.HDUList([fits.PrimaryHDU(), *units])


def table() -> Table:
    return Table(
        {
            "band": list("gr" * 6),
            "pair": np.ones((12, 2)),
            "ok": np.ones(12, bool),
            "time": np.arange(12.0),
            "flux": MaskedColumn(line.astype("i2"), mask=np.arange(12) == 3),
            "flux_err": error.ravel()[:12].astype("f4"),
        }
    )


def structured() -> NDArray[np.void]:
    return np.array(
        list(zip(range(12), line, "gr" * 6, strict=True)), dtype=[("t", ">i4"), ("d", "<f4"), ("band", "U3")]
    )


# name: (content, further arguments, the data that the fit must have seen, their errors)
noise = "--noise 2"
types = ["int8", "uint8", "int16", "uint16", "int32", "uint32", "int64", "uint64", "float32", "float64"]
cases: dict[str, tuple[Any, str, Array, Array | None]] = {
    f"{t}.fits": (primary(image.astype(t)), noise, image, None) for t in types
}
cases |= {
    "scaled.fits": (scaled(), noise, image / 4 + 1000, None),
    "blank.fits": (primary(np.nan_to_num(holed, nan=-7).astype("int16"), BLANK=-7), noise, holed, None),
    "packed.fits.gz": (primary(holed, BUNIT="Jy/beam"), noise, holed, None),
    "radio.fits": (primary(image[None, None], radio), noise, image, None),
    "cube.fits": (primary(cube, None), noise, cube, None),
    "spectrum.fits": (primary(line, None), noise, line, None),
    "extensions.fits": (extensions(), "", image, error),
    "counts.fits": (extensions(), "--model poisson", image, None),
    "beside.fits": (primary(image), "--sigma extensions.fits[ERR]", image, error),
    "table.fits": (
        table(),
        "--where band=='r'",
        np.where(np.arange(12) == 3, np.nan, line)[1::2],
        error.ravel()[1:12:2],
    ),
    "structured.npy": (structured(), noise + " --where band=='g'", line[::2], None),
    "fortran.npy": (np.asfortranarray(cube), noise, cube, None),
    "columns.npz": (
        {"sigma": error.ravel()[:12], "x": np.arange(12), "d": line, "note": "text"},
        "",
        line,
        error.ravel()[:12],
    ),
    "images.npz": ({"psf": np.ones((3, 3)), "err": error, "sky": image}, "", image, error),
}

for name, (content, arguments, data, sigma) in cases.items():
    out = "fit-" + name.replace(".", "-")
    if sys.argv[1] == "write":
        if name.endswith(".npy"):
            np.save(name, content)
        elif name.endswith(".npz"):
            np.savez_compressed(name, **content)
        else:
            (content.write if isinstance(content, Table) else content.writeto)(name)
        print(name, arguments, "--out", out)
        continue
    response = np.genfromtxt(f"{out}/response.csv", delimiter=",", names=True)
    np.testing.assert_array_equal(response["d"], data.ravel(), name)
    if sigma is not None:
        np.testing.assert_allclose(
            response["sigma"], np.where(np.isnan(data), np.nan, sigma).ravel(), 1e-6, err_msg=name
        )
    if isinstance(content, fits.HDUList):
        given = content["SCI"] if len(content) > 1 else content[0]
        with fits.open(f"{out}/response.fits") as saved:
            saved.verify("exception")
            for hdu in saved:
                assert hdu.data.shape == given.data.shape, name
                np.testing.assert_array_equal(hdu.data.ravel(), response[hdu.name.lower()], name)
                corner = [[5.0] * given.data.ndim]
                np.testing.assert_array_equal(
                    WCS(hdu.header).wcs_pix2world(corner, 0), WCS(given.header).wcs_pix2world(corner, 0), name
                )
                assert hdu.header.get("BUNIT") == given.header.get("BUNIT"), name
    print(name, "agrees")
