"""The verdict on results that already exist."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from numpy.typing import ArrayLike

from ._arrays import save
from ._command import InputError, StrPath, flags, run
from ._verdict import Verdict, read_verdict

Quantities = ArrayLike | Mapping[str, ArrayLike]


def judge(
    truth: Quantities,
    draws: Quantities | None = None,
    *,
    mean: Quantities | None = None,
    sd: Quantities | None = None,
    data: ArrayLike | None = None,
    seconds: ArrayLike | None = None,
    out: StrPath | None = None,
    junit: StrPath | None = None,
) -> Verdict:
    """Test whether the error bars of an estimator's answers hold.

    Each of the first four is an array, whose quantity is named theta, or a dict of arrays by name.

    Args:
        truth: What each scenario drew from the prior, of shape (scenario, ...).
        draws: Posterior draws, of shape (scenario, draw, ...).
        mean: With sd, a Gaussian answer in place of draws. Both have the shape of truth.
        sd: See mean.
        data: What each fit saw, of shape (scenario, ...). It exposes answers that ignore the data.
        seconds: The time of each fit.
        out: A folder in which to keep the run, for iftcheck compare.
        junit: A file in which to save the verdict as JUnit XML.

    Raises:
        InputError: An array has the wrong shape or a NaN, or a quantity lacks its truth.
    """
    arrays = {"data": data, "seconds": seconds}
    for part, given in {"truth": truth, "draws": draws, "mean": mean, "sd": sd}.items():
        named = given if isinstance(given, Mapping) else {"theta": given}
        arrays |= {f"{name}_{part}": values for name, values in named.items()}
    with TemporaryDirectory(prefix="iftcheck-") as scratch:
        file, folder = Path(scratch, "results.npz"), Path(out or Path(scratch, "run"))
        save(file, arrays)
        try:
            process = run("judge", str(file), *flags({"json": True, "out": folder, "junit": junit}))
        except InputError as error:
            raise InputError(str(error).removeprefix(f"{file}: ")) from None
        return read_verdict(process, folder)
