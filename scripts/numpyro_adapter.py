"""NumPyro as an estimator for iftcheck, on the scalar-gain model.

    [estimator.nuts]
    command = ["python3", "numpyro_adapter.py"]
    options = { method = "nuts" }

The other options are the arguments of nuts and svi below. Both methods work in float64 on the
whitened model of peers/inference.py. Each is compiled once for a model, and reports
the processor time of a fit without that.
"""

import json
import os
import sys
from collections.abc import Callable
from typing import Any

# Answers keep the real stdout. Whatever a library prints goes to stderr.
answers = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)
# iftcheck runs a process on every core. JAX reads these when it is imported.
os.environ.setdefault("JAX_PLATFORMS", "cpu")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("XLA_FLAGS", "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1")

import jax
import jax.numpy as jnp
import numpy as np
from numpyro.infer import MCMC, NUTS, init_to_value

from peers import inference

Json = dict[str, Any]
# A fit takes a seed and the data, and gives the answer.
Fit = Callable[[int, jax.Array], Json]

PROTOCOL = 1
# A missing datum is a zero with noise so large that its likelihood is flat.
FLAT = 1e100


class Model(inference.Model):
    """The whitened model on any design: with gaps, a singular prior or a negative gain."""

    def __init__(self, description: Json, missing: list[bool]) -> None:
        if description["kind"] != "scalar-gain":
            sys.exit(f"this adapter fits the scalar-gain model, not {description['kind']}")
        gain, field = description["priors"]["gain"], description["priors"]["field"]
        if "factor" not in field:
            sys.exit("the field has too many pixels for iftcheck to send its covariance")
        self.whitened = True
        self.noise = np.where(missing, FLAT, description["sigma"])
        self.gain_mean, self.gain_sd = gain["mean"], gain["sd"]
        self.root = np.array(field["factor"])
        self.size = 1 + len(self.root)

    def start(self, data: jax.Array) -> inference.Strategy:
        """Starts at a smoothed logarithm of the data, on the side of zero that they favour."""
        sign = jnp.where(jnp.sum(data) < 0, -1, 1)
        gain = sign * max(abs(self.gain_mean), self.gain_sd)
        signal = jnp.maximum(sign * data, self.noise)
        weights = jnp.where(self.noise < FLAT, (signal / self.noise) ** 2, 0)
        precision = jnp.eye(self.size - 1) + (self.root.T * weights) @ self.root
        z = jnp.linalg.solve(precision, self.root.T @ (weights * jnp.log(signal / jnp.abs(gain))))
        start = jnp.append((gain - self.gain_mean) / self.gain_sd, z)
        strategy: inference.Strategy = init_to_value(values={"z": start})
        return strategy

    def quantities(self, z: inference.Array) -> Json:
        return {"gain": {"draws": self.gain(z[:, 0]).tolist()}, "field": {"draws": (z[:, 1:] @ self.root.T).tolist()}}


def nuts(
    model: Model,
    chains: int = 2,
    warmup: int = 300,
    draws: int = 500,
    dense_mass: bool = False,
    target_accept: float = 0.8,
) -> Fit:
    def run(key: jax.Array, data: jax.Array) -> tuple[jax.Array, jax.Array]:
        kernel = NUTS(model, dense_mass=dense_mass, target_accept_prob=target_accept, init_strategy=model.start(data))
        sampler = MCMC(kernel, num_warmup=warmup, num_samples=draws, progress_bar=False)
        sampler.run(key, data, extra_fields=["diverging"])
        return sampler.get_samples()["z"], sampler.get_extra_fields()["diverging"].sum()

    chain = inference.compiled(run, jax.random.key(0), jnp.zeros(model.size - 1))

    def fit(seed: int, data: jax.Array) -> Json:
        seconds, results = zip(
            *(chain(key, data) for key in jax.random.split(jax.random.key(seed), chains)), strict=True
        )
        z, divergences = zip(*results, strict=True)
        quantities = model.quantities(np.concatenate(z))
        return {
            "seconds": sum(seconds),
            "chains": chains,
            "divergences": int(sum(divergences)),
            "quantities": quantities,
        }

    return fit


def svi(model: Model, steps: int = 2000, particles: int = 32, rate: float = 0.03, draws: int = 1000) -> Fit:
    optimise = inference.svi(model, particles, rate)

    def fit(seed: int, data: jax.Array) -> Json:
        seconds, gaussian = optimise(jax.random.key(seed), data, steps)
        mean, factor = map(np.asarray, gaussian)
        z = mean + np.random.default_rng(seed).standard_normal((draws, model.size)) @ factor.T
        if not np.isfinite(z).all():
            return {"seconds": seconds, "status": "overflow", "detail": "SVI diverged; try a lower rate"}
        return {"seconds": seconds, "quantities": model.quantities(z)}

    return fit


METHODS: dict[str, Callable[..., Fit]] = {"nuts": nuts, "svi": svi}


def main() -> None:
    compiled_for = None
    for line in sys.stdin:
        request = json.loads(line)
        if request["protocol"] != PROTOCOL:
            sys.exit(f"this adapter speaks protocol {PROTOCOL}, not {request['protocol']}")
        if "model" in request:
            description, compiled_for = request["model"], None
        missing = [d is None for d in request["data"]]
        if missing != compiled_for:
            options = request["options"]
            if (method := options.pop("method", "nuts")) not in METHODS:
                sys.exit(f"the method must be nuts or svi, not {method}")
            model = Model(description, missing)
            fit, compiled_for = METHODS[method](model, **options), missing
        data = jnp.array([d or 0 for d in request["data"]], dtype=float)
        print(json.dumps({"id": request["id"], **fit(request["seed"], data)}), file=answers, flush=True)


if __name__ == "__main__":
    main()
