"""iftcheck's side of the comparison, as a child process."""

import json
import os
import statistics
import subprocess
import sys


class Stopwatch:
    """Speaks to bench/internal/stopwatch, and keeps count of its fits."""

    def __init__(self, program):
        self.program = program
        self.process = subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self.statuses = {}

    def ask(self, **request):
        print(json.dumps(request), file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline()
        if not answer:
            sys.exit("peers: the stopwatch failed")
        return json.loads(answer)

    def fit(self, estimator, scenario, *, model="default", pixels=128, noise=1.0, calls=1):
        """Returns the answer to a fit, with the median time of its calls."""
        answer = self.ask(fit=dict(estimator=estimator, scenario=scenario, model=model, pixels=pixels, noise=noise, calls=calls))
        self.statuses[f"{estimator}, {model} model, n = {pixels}, σ = {noise:g}, scenario {scenario}"] = answer["status"]
        return answer | {"seconds": statistics.median(answer["seconds"])}

    def image(self, side, rate, scenario, **case):
        """Returns the answer to a fit of counts through a PSF."""
        answer = self.ask(image=dict(side=side, rate=rate, scenario=scenario, **case))
        self.statuses[f"gibbs-cg, {side}² {' '.join(case)}, rate {rate:g}, scenario {scenario}"] = answer["status"]
        return answer

    def problem(self, scenario, noise):
        return self.ask(problem=dict(scenario=scenario, model="default", pixels=128, noise=noise))

    def close(self):
        """Ends the process, and returns its peak resident memory in bytes."""
        self.process.stdin.close()
        _, self.process.returncode, usage = os.wait4(self.process.pid, 0)
        return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
