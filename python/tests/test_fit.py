import arviz
import numpy as np
import pytest

import iftcheck

rng = np.random.default_rng(2)
x = rng.uniform(0, 10, 30)
y = np.sin(x) + 0.1 * rng.normal(size=30)


def test_a_fit_follows_the_curve_in_the_order_of_the_data():
    fit = iftcheck.fit(x, np.ma.array(y, mask=np.arange(30) == 4), 0.1, predict=[7.0, 2.0])
    assert fit.json["missing"] == 1
    assert np.all(np.abs(fit.mean["response"] - np.sin(x)) < 4 * fit.sd["response"])
    assert np.median(fit.sd["response"]) < 0.1
    mean, sd = fit.prediction["response"]
    assert np.all(np.abs(mean - np.sin([7.0, 2.0])) < 4 * sd)
    assert np.all(fit.new_data["sd"][5:] > 0.1)
    assert "&lt;svg" in fit._repr_html_()


def test_a_plane_is_fitted():
    places = np.random.default_rng(3).uniform(0, 3, (25, 2))
    prior = {"model": "linear", "amplitude": 3, "length": 5, "nu": 2.5}
    fit = iftcheck.fit(places, places[:, 0] - 2 * places[:, 1], 0.1, predict=[[2.0, 1.5]], **prior)
    mean, sd = fit.prediction["response"]
    assert abs(mean[0] + 1) < 4 * sd[0] < 1.5


def test_arviz_opens_the_draws(tmp_path):
    fit = iftcheck.fit(x, y, np.full(30, 0.1), draws=400, out=tmp_path)
    with np.load(tmp_path / "draws.npz") as arrays:
        posterior = arviz.from_dict({"posterior": dict(arrays)}).posterior
    assert posterior.sizes["chain"] * posterior.sizes["draw"] == 400
    mean = posterior["response"].mean(("chain", "draw")).to_numpy()
    assert np.all(np.abs(mean - fit.mean["response"]) < 0.4 * fit.sd["response"])
    assert np.array_equal(fit.draws["response"], posterior["response"])


def test_a_fit_that_cannot_be_trusted_raises(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text("[estimator.mcmc]\ndraws = 8\nmax_draws = 8\n")
    with pytest.raises(iftcheck.FitError, match="cannot be trusted") as raised:
        iftcheck.fit(np.arange(30), y + 3, 0.1, study=study, estimator="mcmc")
    assert raised.value.fit.json["status"] == "untrusted"


def test_bad_data_are_refused():
    with pytest.raises(iftcheck.InputError, match=r"x has the shape \(29,\)"):
        iftcheck.fit(x[1:], y)
    with pytest.raises(iftcheck.InputError, match="unknown flag --colour"):
        iftcheck.fit(x, y, colour="red")
