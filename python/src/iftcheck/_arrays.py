"""Handing arrays to the binary."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._command import InputError

Array = NDArray[np.float64]


def real(name: str, values: ArrayLike) -> NDArray[Any]:
    """Return real numbers in row order, with NaN where they are masked or None."""
    try:
        array: NDArray[Any] = np.ma.asanyarray(values)
        if array.dtype.kind not in "biufO":
            raise TypeError(f"its type is {array.dtype}")
        if array.dtype not in (np.float32, np.float64):
            array = array.astype(float)
        return np.asarray(np.ma.filled(array, np.nan), order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of real numbers: {error}") from error


def save(path: Path, arrays: Mapping[str, ArrayLike | None]) -> None:
    """Write an NPZ file of the arrays that are given."""
    given: dict[str, Any] = {name: real(name, values) for name, values in arrays.items() if values is not None}
    np.savez(path, **given)
