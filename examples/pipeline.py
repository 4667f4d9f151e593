"""A simulator and two estimators for iftcheck: waiting times with a rate from Gamma(3, 1)."""

import json
import random
import sys
from typing import Any

Json = dict[str, Any]

SHAPE = 3


def simulate(request: Json, rng: random.Random) -> Json:
    rate = rng.gammavariate(SHAPE, 1)
    return {"truth": {"rate": rate}, "data": [rng.expovariate(rate) for _ in range(request["options"]["events"])]}


def exact(request: Json, rng: random.Random) -> Json:
    times = request["data"]
    draws = [rng.gammavariate(SHAPE + len(times), 1 / (1 + sum(times))) for _ in range(1000)]
    return {"quantities": {"rate": {"draws": draws}}}


def textbook(request: Json, rng: random.Random) -> Json:
    times = request["data"]
    rate = len(times) / sum(times)
    return {"quantities": {"rate": {"mean": rate, "sd": rate / len(times) ** 0.5}}}


answer = {"simulate": simulate, "exact": exact, "textbook": textbook}[sys.argv[1]]
for line in sys.stdin:
    request = json.loads(line)
    print(json.dumps({"id": request["id"], **answer(request, random.Random(request["seed"]))}), flush=True)
