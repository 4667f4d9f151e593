"""Times iftcheck judge beside NumPy, which only loads the same draws and ranks the truths.

    python python/bench/judge.py bin/iftcheck

It needs Linux, and 2 GB of memory.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

TURNS = 5

# The draws are made in a child too, since a child's peak memory starts from its parent's.
SIMULATE = """
import sys, numpy as np
rng = np.random.default_rng(1)
truth = rng.normal(size=(1000, 100))
data = truth + rng.normal(size=truth.shape)
np.savez(sys.argv[1], a_truth=truth, a_draws=rng.normal(data[:, None] / 2, 0.5**0.5, (1000, 1000, 100)), data=data)
"""
RANK = """
import sys, numpy as np
arrays = np.load(sys.argv[1])
(arrays["a_draws"] < arrays["a_truth"][:, None]).sum(axis=1)
"""


def cost(*command: str | Path) -> tuple[float, float, float]:
    """Return the seconds on the clock and on the processors, and the peak bytes."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{command[0]} failed")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, 1024 * usage.ru_maxrss


with TemporaryDirectory() as folder:
    file = Path(folder, "results.npz")
    cost(sys.executable, "-c", SIMULATE, file)
    turns = [(cost(sys.argv[1], "judge", file), cost(sys.executable, "-c", RANK, file)) for _ in range(TURNS)]
    for k, name in enumerate(["clock", "processor"]):
        ours, numpy = (median(turn[side][k] for turn in turns) for side in (0, 1))
        print(f"{name} time: {ours:.2f} s, {ours / numpy:.1f} times NumPy's {numpy:.2f} s")
    print(f"peak memory: {max(turn[0][2] for turn in turns) / file.stat().st_size:.2f} times the file's size")
