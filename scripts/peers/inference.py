"""The scalar-gain model in NumPyro, and its Gibbs free energy in NumPy."""

import time
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from numpy.typing import NDArray
from numpyro.infer import MCMC, NUTS, SVI, Trace_ELBO, init_to_value
from numpyro.infer.autoguide import AutoMultivariateNormal
from numpyro.infer.util import log_density

numpyro.enable_x64()

Array = NDArray[np.float64]
# A Gaussian is a mean and the Cholesky factor of a covariance.
Gaussian = tuple[jax.Array, jax.Array]
# A strategy gives the first value of one of NumPyro's sites.
Strategy = Callable[[dict[str, Any]], jax.Array]
TimedSVI = Callable[[jax.Array, jax.Array, int], tuple[float, Gaussian]]
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Model:
    """The model in unknowns z, of which the gain and the field are linear functions.

    Whitened, z is standard normal. Centred, z is the standardised gain and the
    field itself, which can suit precise data better.
    """

    def __init__(self, problem: Mapping[str, Any], whitened: bool = True) -> None:
        self.whitened = whitened
        self.noise = problem["noise"]
        self.covariance = np.array(problem["covariance"])
        self.gain_mean, self.gain_sd = problem["gain"]["mean"], problem["gain"]["sd"]
        self.size = 1 + len(self.covariance)
        # The prior is circulant, so its eigenvectors are the Fourier modes.
        values, vectors = np.linalg.eigh(self.covariance)
        self.root, self.inverse_root = vectors * np.sqrt(values), (vectors / np.sqrt(values)).T

    def __call__(self, data: jax.Array) -> None:
        if self.whitened:
            z = numpyro.sample("z", dist.Normal().expand([self.size]).to_event(1))
            field = jnp.dot(self.root, z[1:])
        else:
            z = numpyro.sample("z", dist.ImproperUniform(dist.constraints.real_vector, (), (self.size,)))
            field = z[1:]
            numpyro.factor("prior", -(z[0] ** 2 + jnp.sum(jnp.dot(self.inverse_root, field) ** 2)) / 2)
        numpyro.sample("d", dist.Normal(self.gain(z[0]) * jnp.exp(field), self.noise).to_event(1), obs=data)

    def gain(self, z0: jax.Array) -> jax.Array:
        return self.gain_mean + self.gain_sd * z0

    def start(self, data: jax.Array) -> Strategy:
        """Starts a peer as well as iftcheck starts: at a smoothed logarithm of the data."""
        signal = jnp.maximum(data, self.noise)
        smoother = self.covariance + jnp.diag((self.noise / signal) ** 2)
        field = self.covariance @ jnp.linalg.solve(smoother, jnp.log(signal / self.gain_mean))
        z = jnp.dot(self.inverse_root, field) if self.whitened else field
        strategy: Strategy = init_to_value(values={"z": jnp.concatenate([jnp.zeros(1), z])})
        return strategy

    def free_energy(self, data: Array, mean: jax.Array, factor: jax.Array) -> float:
        """Returns G, with all constants, of a whitened z ~ N(mean, factor·factorᵀ), in closed form."""
        data, mean, factor = map(np.asarray, (data, mean, factor))
        g, g_row = self.gain(mean[0]), self.gain_sd * factor[0]
        m, rows = self.root @ mean[1:], self.root @ factor[1:]
        q, c, v = g_row @ g_row, rows @ g_row, np.sum(rows**2, axis=1)
        response = (g + c) * np.exp(m + v / 2)
        square = (q + (g + 2 * c) ** 2) * np.exp(2 * m + 2 * v)
        misfit = np.sum(data**2 - 2 * data * response + square) / (2 * self.noise**2)
        divergence = (mean @ mean + np.sum(factor**2) - self.size) / 2 - np.sum(np.log(np.diag(factor)))
        return float(misfit + len(data) * np.log(2 * np.pi * self.noise**2) / 2 + divergence)

    def sampled_free_energy(
        self, data: Array, mean: jax.Array, factor: jax.Array, draws: int = 4000
    ) -> tuple[float, float]:
        """Returns G by Monte Carlo on NumPyro's own density, and its standard error."""
        q = dist.MultivariateNormal(mean, scale_tril=factor)
        z = q.sample(jax.random.key(1), (draws,))
        terms = q.log_prob(z) - jax.vmap(lambda z: log_density(self, (data,), {}, {"z": z})[0])(z)
        return float(terms.mean()), float(terms.std()) / draws**0.5


def compiled(
    function: Callable[Arguments, Result], *example: jax.Array | int
) -> Callable[Arguments, tuple[float, Result]]:
    """Compiles ahead, and returns a function that gives (seconds, result)."""
    program = jax.jit(function).lower(*example).compile()

    def timed(*args: Arguments.args, **keywords: Arguments.kwargs) -> tuple[float, Result]:
        start = time.process_time()
        result = jax.block_until_ready(program(*args, **keywords))
        return time.process_time() - start, result

    return timed


def svi(model: Model, particles: int, peak_rate: float) -> TimedSVI:
    """Returns timed full-rank SVI: (key, data, steps) gives the mean and factor of z."""

    def run(key: jax.Array, data: jax.Array, steps: int) -> Gaussian:
        def rate(step: jax.Array) -> jax.Array:
            return peak_rate * (1 + jnp.cos(jnp.pi * step / steps)) / 2

        guide = AutoMultivariateNormal(model, init_loc_fn=model.start(data), init_scale=0.05)
        fit = SVI(model, guide, numpyro.optim.Adam(rate, b2=0.99), Trace_ELBO(particles))
        state = jax.lax.fori_loop(0, steps, lambda _, state: fit.update(state, data)[0], fit.init(key, data))
        posterior = guide.get_posterior(fit.get_params(state))
        return posterior.loc, posterior.scale_tril

    return compiled(run, jax.random.key(0), jnp.zeros(model.size - 1), 1)


def nuts(model: Model, warmup: int, draws: int) -> Callable[[jax.Array, jax.Array], tuple[float, jax.Array]]:
    """Returns timed NUTS: (key, data) gives one chain of the gain.

    The centred field's pixels are strongly correlated, and need a dense mass matrix.
    """

    def run(key: jax.Array, data: jax.Array) -> jax.Array:
        kernel = NUTS(model, dense_mass=not model.whitened, init_strategy=model.start(data))
        sampler = MCMC(kernel, num_warmup=warmup, num_samples=draws, progress_bar=False)
        sampler.run(key, data)
        return model.gain(sampler.get_samples()["z"][:, 0])

    return compiled(run, jax.random.key(0), jnp.zeros(model.size - 1))
