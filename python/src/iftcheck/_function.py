"""A Python function as the estimator of the command protocol."""

import inspect
import time
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import real
from ._command import InputError

Estimate = ArrayLike | tuple[ArrayLike, ArrayLike]
Estimator = Callable[..., Estimate | Mapping[str, Estimate]]

EXTRAS = ("model", "noise", "rng", "seed", "scenario")


class Function:
    """Answers requests. Each worker of a study has its own model and files."""

    def __init__(self, estimator: Estimator, folder: Path) -> None:
        self.estimator = estimator
        self.folder = folder
        self.models: dict[str, dict[str, Any]] = {}
        signature = inspect.signature(estimator)
        self.extras = [name for name in list(signature.parameters)[1:] if name in EXTRAS]
        try:
            signature.bind(None, **dict.fromkeys(self.extras))
        except TypeError as error:
            raise InputError(f"an estimator takes the data, then any of {', '.join(EXTRAS)}: {error}") from None

    def answer(self, worker: str, request: dict[str, Any]) -> dict[str, Any]:
        """Fit one scenario. An exception makes a failed fit, which the study counts and shows."""
        if "model" in request:
            self.models[worker] = _with_arrays(request["model"])
        model, seed = self.models[worker], request["seed"]
        rng = np.random.default_rng(seed)
        offered = {"model": model, "noise": model["noise"], "rng": rng, "seed": seed, "scenario": request["scenario"]}
        data = np.array(request["data"], dtype=float)
        try:
            start = time.perf_counter()
            estimates = self.estimator(data, **{name: offered[name] for name in self.extras})
            seconds = time.perf_counter() - start
            quantities = {
                name: self._save(f"{worker}-{k}", name, estimate)
                for k, (name, estimate) in enumerate(_by_name(estimates, model).items())
            }
        except Exception as error:
            return {"id": request["id"], "status": "failed", "detail": _describe(error)}
        return {"id": request["id"], "quantities": quantities, "seconds": seconds}

    def _save(self, stem: str, name: str, estimate: Estimate) -> dict[str, str]:
        parts: dict[str, Any] = {"draws": estimate}
        if isinstance(estimate, tuple):
            if len(estimate) != 2:
                raise InputError(f"{name} is a tuple of {len(estimate)}, and not (mean, sd)")
            mean, sd = np.broadcast_arrays(real(name, estimate[0]), real(name, estimate[1]))
            parts = {"mean": mean, "sd": sd}
        paths = {part: str(self.folder / f"{stem}-{part}.npy") for part in parts}
        for part, values in parts.items():
            np.save(paths[part], np.atleast_1d(real(name, values)))
        return paths


def _describe(error: Exception) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} (in {frame.name}, line {frame.lineno} of {frame.filename})"


def _by_name(estimates: Estimate | Mapping[str, Estimate], model: dict[str, Any]) -> Mapping[str, Estimate]:
    if isinstance(estimates, Mapping):
        return estimates
    unknowns = [quantity["name"] for quantity in model["quantities"] if not quantity["derived"]]
    if len(unknowns) != 1:
        raise InputError(f"the model has the unknowns {', '.join(unknowns)}, so the answer must be a dict of them")
    return {unknowns[0]: estimates}


def _with_arrays(value: Any) -> Any:
    """Turn lists of numbers into arrays. They are read-only, since later fits get the same ones."""
    if isinstance(value, dict):
        return {key: _with_arrays(item) for key, item in value.items()}
    first = value
    while isinstance(first, list) and first:
        first = first[0]
    if not isinstance(value, list) or not isinstance(first, int | float):
        return value
    try:
        array = np.array(value)
    except ValueError:  # ragged, as options may be
        return value
    array.flags.writeable = False
    return array
