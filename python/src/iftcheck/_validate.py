"""Running a study, perhaps with a Python function among its estimators."""

import json
import os
import secrets
import subprocess
import sys
import threading
from contextlib import suppress
from functools import partial
from multiprocessing import AuthenticationError
from multiprocessing.connection import Client, Listener
from pathlib import Path
from tempfile import TemporaryDirectory

from . import _relay
from ._command import InputError, StrPath, flags, run
from ._function import Estimator, Function
from ._verdict import Verdict, read_verdict

# Each worker of a study waits with one connection, and a node may have hundreds.
BACKLOG = 1024


def validate(
    study: StrPath | None = None,
    estimator: Estimator | None = None,
    *,
    out: StrPath | None = None,
    **options: object,
) -> Verdict:
    """Run a study, and test whether the error bars hold.

    Args:
        study: A study file. Without one, the default study is run.
        estimator: A function of the data, and of any of model, noise, rng, seed and scenario that it
            names. It returns, for each quantity by name, an array of shape (draw, ...) or a tuple
            (mean, sd). It runs in this thread as the estimator "mine", and must be calibrated.
        out: A folder in which to keep the run, for iftcheck compare.
        **options: Flags of iftcheck validate, such as scenarios=500 or noise=[0.1, 1].

    Raises:
        InputError: The study or an option is at fault.
    """
    # No file tells whether the function has changed since.
    if estimator is not None and out is not None and Path(out, "run.json").exists():
        raise InputError(f"{out} holds a run, and records of a function are never reused; choose another folder")
    with TemporaryDirectory(prefix="iftcheck-") as scratch:
        folder = Path(out or Path(scratch, "run"))
        args = ["validate", *flags({"json": True, "out": folder, **options})]
        if study is not None:
            args.append(os.path.abspath(study))
        if estimator is None:
            return read_verdict(run(*args), folder)
        return read_verdict(_run_with(Function(estimator, Path(scratch)), args), folder)


def _run_with(function: Function, args: list[str]) -> subprocess.CompletedProcess[str]:
    key = secrets.token_hex(32)
    with Listener(backlog=BACKLOG, authkey=key.encode()) as listener:
        relay = [sys.executable, "-I", "-S", _relay.__file__, str(listener.address)]
        return run(
            *args,
            *flags({"command": [word.replace(",", r"\,") for word in relay]}),
            environment={_relay.KEY_VARIABLE: key},
            attend=partial(_serve, function, listener, key.encode()),
        )


def _serve(function: Function, listener: Listener, key: bytes, process: subprocess.Popen[bytes]) -> None:
    """Answer the relays one at a time, until an empty message says that the study has ended."""
    address = listener.address

    def announce_end() -> None:
        process.wait()
        with suppress(OSError, EOFError), Client(address, authkey=key) as caller:  # an interrupt closes the listener
            caller.send_bytes(b"")

    threading.Thread(target=announce_end, daemon=True).start()
    while True:
        # A relay that was killed is a failed fit, which iftcheck has recorded.
        with suppress(ConnectionError, EOFError, AuthenticationError), listener.accept() as relay:
            worker, _, request = relay.recv_bytes().partition(b" ")
            if not request:
                return
            relay.send_bytes(json.dumps(function.answer(worker.decode(), json.loads(request))).encode())
