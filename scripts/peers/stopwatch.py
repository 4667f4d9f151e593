"""iftcheck's side of the comparison, as a child process."""

import json
import os
import statistics
import subprocess
import sys
from typing import Any, TypedDict


class Fit(TypedDict):
    status: str
    seconds: float
    energy: float
    factorisations: int
    chains: list[list[float]]


class ImageFit(TypedDict):
    status: str
    seconds: float
    iterations: int
    rms: float
    worst: float
    coverage: list[float]
    spectrum: list[float]


class Problem(TypedDict):
    data: list[float]
    noise: float
    covariance: list[list[float]]
    gain: dict[str, float]


class Stopwatch:
    """Speaks to bench/internal/stopwatch, and keeps count of its fits."""

    def __init__(self, program: str) -> None:
        self.program = program
        self.process = subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        assert self.process.stdin
        assert self.process.stdout
        self.requests, self.answers = self.process.stdin, self.process.stdout
        self.statuses: dict[str, str] = {}

    def ask(self, **request: object) -> Any:
        print(json.dumps(request), file=self.requests, flush=True)
        answer = self.answers.readline()
        if not answer:
            sys.exit("peers: the stopwatch failed")
        return json.loads(answer)

    def fit(
        self,
        estimator: str,
        scenario: int,
        *,
        model: str = "default",
        pixels: int = 128,
        noise: float = 1.0,
        calls: int = 1,
    ) -> Fit:
        """Returns the answer to a fit, with the median time of its calls."""
        answer = self.ask(
            fit=dict(estimator=estimator, scenario=scenario, model=model, pixels=pixels, noise=noise, calls=calls)
        )
        self.statuses[f"{estimator}, {model} model, n = {pixels}, σ = {noise:g}, scenario {scenario}"] = answer[
            "status"
        ]
        fit: Fit = answer | {"seconds": statistics.median(answer["seconds"])}
        return fit

    def image(self, side: int, rate: float, scenario: int, **case: bool) -> ImageFit:
        """Returns the answer to a fit of counts through a PSF."""
        answer: ImageFit = self.ask(image=dict(side=side, rate=rate, scenario=scenario, **case))
        self.statuses[f"gibbs-cg, {side}² {' '.join(case)}, rate {rate:g}, scenario {scenario}"] = answer["status"]
        return answer

    def problem(self, scenario: int, noise: float) -> Problem:
        problem: Problem = self.ask(problem=dict(scenario=scenario, model="default", pixels=128, noise=noise))
        return problem

    def close(self) -> int:
        """Ends the process, and returns its peak resident memory in bytes."""
        self.requests.close()
        _, self.process.returncode, usage = os.wait4(self.process.pid, 0)
        return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
