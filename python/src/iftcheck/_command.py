"""Running the binary."""

import html
import os
import subprocess
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from tempfile import TemporaryFile

BINARY = Path(__file__).parent / "bin" / ("iftcheck.exe" if sys.platform == "win32" else "iftcheck")

PASSED, FAILED, BAD_INPUT, UNDECIDED = 0, 1, 2, 3

StrPath = str | os.PathLike[str]


class Error(Exception):
    """iftcheck gave no answer, or none that can be trusted."""


class InputError(Error, ValueError):
    """iftcheck refused its input."""


def flags(options: Mapping[str, object]) -> list[str]:
    """Spell keyword arguments as flags. None and False give none, and a list repeats its flag."""
    words = []
    for key, value in options.items():
        flag = "--" + key.replace("_", "-")
        if value is True:
            words.append(flag)
        elif value is not None and value is not False:
            words += [f"{flag}={item}" for item in _items(value)]
    return words


def _items(value: object) -> list[object]:
    if isinstance(value, os.PathLike):
        return [os.fspath(value)]
    if isinstance(value, Mapping):
        return [f"{key}={item}" for key, item in value.items()]
    if isinstance(value, list | tuple | range):
        return list(value)
    if hasattr(value, "ravel"):
        return list(value.ravel().tolist())
    return [value]


def run(
    *args: str,
    environment: Mapping[str, str] | None = None,
    attend: Callable[[subprocess.Popen[bytes]], object] = lambda process: process.wait(),
) -> subprocess.CompletedProcess[str]:
    """Run a command that prints JSON. attend returns once its process has ended."""
    command = [str(BINARY), *args]
    # Files, since nothing reads a pipe while attend is busy.
    with TemporaryFile() as stdout, TemporaryFile() as stderr:
        env = {**os.environ, **(environment or {})}
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, env=env) as process:
            try:
                attend(process)
            except BaseException:
                process.terminate()
                process.wait()  # before its folder is removed
                raise
        stdout.seek(0)
        stderr.seek(0)
        output, errors = stdout.read().decode(), stderr.read().decode(errors="replace").strip()
    if process.returncode == BAD_INPUT:
        raise InputError(errors.removeprefix("iftcheck: "))
    if process.returncode not in (PASSED, FAILED, UNDECIDED) or not output:
        raise Error(f"iftcheck ended with status {process.returncode}: {errors}")
    return subprocess.CompletedProcess(command, process.returncode, output, errors)


def framed(page: str) -> str:
    """Wrap a whole page for a notebook, so that their styles stay apart."""
    style = "width: 100%; height: 48em; border: 0"
    return f'<iframe title="iftcheck" sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(page)}"></iframe>'
