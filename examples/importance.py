"""An estimator for iftcheck in plain Python: importance sampling from the prior.

It is nearly exact while the data are few and noisy, and overconfident once a
handful of its proposals take all the weight. importance.toml shows both.
"""

from __future__ import annotations

import json
import math
import random
import sys
from typing import Any

Json = dict[str, Any]


def propose(priors: Json, rng: random.Random) -> tuple[float, list[float]]:
    """Draws the gain and the field from their priors."""
    gain = rng.gauss(priors["gain"]["mean"], priors["gain"]["sd"])
    factor = priors["field"]["factor"]  # factor·factorᵀ is the covariance
    z = [rng.gauss(0, 1) for _ in factor]
    return gain, [sum(f * x for f, x in zip(row, z)) for row in factor]


def log_likelihood(gain: float, field: list[float], data: list[float | None], sigma: list[float]) -> float:
    pixels = zip(data, field, sigma)
    # A missing datum is null.
    return -sum(((d - gain * math.exp(a)) / s) ** 2 for d, a, s in pixels if d is not None) / 2


def fit(model: Json, data: list[float | None], options: dict[str, int], rng: random.Random) -> Json:
    proposals = [propose(model["priors"], rng) for _ in range(options.get("proposals", 2000))]
    logs = [log_likelihood(gain, field, data, model["sigma"]) for gain, field in proposals]
    best = max(logs)
    gains, fields = zip(*rng.choices(proposals, [math.exp(x - best) for x in logs], k=200))
    # Draws of the unknowns are enough: iftcheck derives the response.
    return {"gain": {"draws": gains}, "field": {"draws": fields}}


def main() -> None:
    model: Json = {}
    for line in sys.stdin:  # one request a line, until the study ends
        request = json.loads(line)
        model = request.get("model", model)  # only sent when it changes
        rng = random.Random(request["seed"])
        quantities = fit(model, request["data"], request["options"], rng)
        # Nothing else may go to stdout: print to sys.stderr. Do not forget to flush.
        print(json.dumps({"id": request["id"], "quantities": quantities}), flush=True)


if __name__ == "__main__":
    main()
