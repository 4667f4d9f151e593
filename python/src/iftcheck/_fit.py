"""Fitting data."""

import json
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Array, real
from ._command import PASSED, Error, InputError, StrPath, flags, framed, run


@dataclass(frozen=True, repr=False)
class Fit:
    """A posterior. Its series are in the order of the data."""

    json: dict[str, Any]
    """All that iftcheck fit --json prints."""
    draws: dict[str, Array]
    """Each quantity's draws, of shape (chain, draw, ...), if any were asked for."""
    html: str

    @property
    def mean(self) -> dict[str, Array]:
        return {name: np.array(moments["mean"], dtype=float) for name, moments in self.json["quantities"].items()}

    @property
    def sd(self) -> dict[str, Array]:
        return {name: np.array(moments["sd"], dtype=float) for name, moments in self.json["quantities"].items()}

    @property
    def new_data(self) -> dict[str, Array]:
        """The mean, sd and bands of a further datum at each row, noise included."""
        return {key: np.array(values, dtype=float) for key, values in self.json["new_data"].items()}

    @property
    def prediction(self) -> dict[str, tuple[Array, Array]]:
        """The mean and sd of each series at the positions of predict."""
        series = self.json["prediction"]["quantities"]
        return {name: (np.array(s["mean"], dtype=float), np.array(s["sd"], dtype=float)) for name, s in series.items()}

    def __repr__(self) -> str:
        return f"<Fit by {self.json['estimator']} of {', '.join(self.json['quantities'])}>"

    def _repr_html_(self) -> str:
        return framed(self.html)


class FitError(Error):
    """The fit cannot be trusted. The attribute fit holds what there is of it."""

    fit: Fit


def fit(
    x: ArrayLike,
    y: ArrayLike,
    sigma: ArrayLike | None = None,
    *,
    predict: ArrayLike | None = None,
    out: StrPath | None = None,
    **options: object,
) -> Fit:
    """Fit data, and pass on any warning of the command as a UserWarning.

    Args:
        x: The positions, of shape (n,), or (n, 2) in a plane.
        y: The data, of shape (n,). NaN or a mask marks a missing one.
        sigma: The noise level of each datum, or of all. Without it, that is learnt.
        predict: Further positions, shaped like x, at which to give the fit.
        out: A folder in which to keep the tables, figures and page.
        **options: Flags of iftcheck fit, such as model="linear" or draws=1000.

    Raises:
        InputError: The data or an option is at fault.
        FitError: The answer cannot be trusted.
    """
    table = _table(x, y, sigma)
    fields = table.dtype.names or ()
    # Every column is named and no code is guessed at, so that -999 stays a number.
    roles = {role: role for role in ("data", "x", "y", "sigma") if role in fields} | {"missing": "none"}
    with TemporaryDirectory(prefix="iftcheck-") as scratch:
        file, folder = Path(scratch, "data.npy"), Path(out or Path(scratch, "fit"))
        np.save(file, table)
        if predict is not None:
            options["predict"] = places = Path(scratch, "places.npy")
            np.save(places, _records(_axes(real("predict", predict))))
        process = run("fit", str(file), *flags({"json": True, "out": folder, **roles, **options}))
        page, draws = folder / "fit.html", {}
        if options.get("draws") and (folder / "draws.npz").exists():  # a failed fit may leave neither
            with np.load(folder / "draws.npz") as arrays:
                draws = dict(arrays)
        result = Fit(json.loads(process.stdout), draws, page.read_text(encoding="utf-8") if page.exists() else "")
    if process.returncode != PASSED:
        error = FitError(f"the fit cannot be trusted:\n{process.stderr}")
        error.fit = result
        raise error
    for warning in result.json.get("warnings", []):
        warn(warning, stacklevel=2)
    return result


def _table(x: ArrayLike, y: ArrayLike, sigma: ArrayLike | None) -> NDArray[np.void]:
    positions, data = real("x", x), real("y", y)
    if data.ndim != 1 or positions.shape[:1] != data.shape:
        raise InputError(f"x has the shape {positions.shape} and y {data.shape}; they need (n,) or (n, 2), and (n,)")
    columns = _axes(positions) | {"data": data}
    if sigma is not None:
        columns["sigma"] = real("sigma", sigma)
        if columns["sigma"].shape not in ((), data.shape):
            raise InputError(f"sigma has the shape {columns['sigma'].shape}, and needs () or that of y, {data.shape}")
    return _records(columns)


def _axes(positions: Array) -> dict[str, Array]:
    if positions.shape[1:] not in ((), (1,), (2,)):
        raise InputError(f"positions have the shape {positions.shape}, and need (n,) or (n, 2)")
    return dict(zip("xy", np.atleast_2d(positions.T), strict=False))


def _records(columns: dict[str, Array]) -> NDArray[np.void]:
    table = np.empty(len(columns["x"]), dtype=[(name, values.dtype) for name, values in columns.items()])
    for name, values in columns.items():
        table[name] = values
    return table
