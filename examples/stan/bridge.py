"""Simulates the straight line of regression.stan, or fits it with CmdStan, for iftcheck.

STAN_PROGRAM names the compiled model; scripts/test-stan makes it.
"""

import csv
import json
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

Json = dict[str, Any]

X = [k / 5 - 2 for k in range(21)]
NAMES = ["intercept", "slope", "noise"]
CHAINS = 2


def simulate(request: Json) -> Json:
    """Is written apart from the Stan model, so that the two cannot share an error."""
    rng = random.Random(request["seed"])
    intercept, slope, noise = rng.gauss(0, 1), rng.gauss(0, 1), rng.lognormvariate(-1, 0.5)
    return {
        "truth": dict(zip(NAMES, [intercept, slope, noise])),
        "data": [rng.gauss(intercept + slope * x, noise) for x in X],
    }


def fit(request: Json) -> Json:
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data.json")
        data.write_text(json.dumps({"N": len(X), "x": X, "y": request["data"], **request["options"]}))
        sample = ["sample", "num_warmup=300", "num_samples=300", f"num_chains={CHAINS}"]
        inputs = ["data", f"file={data}", "random", f"seed={request['seed']}"]
        output = ["output", f"file={folder}/draws.csv", "refresh=0"]
        subprocess.run([os.environ["STAN_PROGRAM"], *sample, *inputs, *output], stdout=sys.stderr, check=True)
        rows: list[dict[str, str]] = []
        for chain in sorted(Path(folder).glob("draws*.csv")):
            rows += csv.DictReader(line for line in chain.read_text().splitlines() if not line.startswith("#"))
    return {
        "chains": CHAINS,
        "divergences": sum(int(float(row["divergent__"])) for row in rows),
        "quantities": {name: {"draws": [float(row[name]) for row in rows]} for name in NAMES},
    }


answer = {"simulate": simulate, "fit": fit}[sys.argv[1]]
for line in sys.stdin:
    request = json.loads(line)
    print(json.dumps({"id": request["id"], **answer(request)}), flush=True)
