import json
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import iftcheck


def simulate(scenarios=200, shape=(3,), width=1.0):
    """Return truths, draws and data of d = a + n, whose exact posterior is N(d/2, 1/2)."""
    rng = np.random.default_rng(1)
    truth = rng.normal(size=(scenarios, *shape))
    data = truth + rng.normal(size=truth.shape)
    return truth, rng.normal(data[:, None] / 2, width * 0.5**0.5, (scenarios, 40, *shape)), data


def test_exact_draws_pass_with_numpys_figures():
    truth, draws, data = simulate()
    verdict = iftcheck.judge(truth=truth, draws=draws, data=data)
    verdict.check()
    (row,) = verdict.rows
    assert row["rmse"] == pytest.approx(np.sqrt(np.mean((draws.mean(1) - truth) ** 2)), rel=1e-5)
    assert row["mean_sd"] == pytest.approx(draws.std(1, ddof=1).mean(), rel=1e-5)
    assert verdict._repr_html_().startswith("<iframe")
    assert "&lt;svg" in verdict._repr_html_()


def test_narrow_draws_fail_with_the_verdict(tmp_path):
    truth, draws, _ = simulate(width=0.5)
    verdict = iftcheck.judge(truth, draws, junit=tmp_path / "junit.xml")
    assert (bool(verdict), verdict.status) == (False, 1)
    with pytest.raises(AssertionError, match="times too narrow"):
        verdict.check()
    assert "too narrow" in ElementTree.parse(tmp_path / "junit.xml").find(".//failure").get("message")


def test_few_scenarios_are_no_pass():
    verdict = iftcheck.judge(*simulate(scenarios=20)[:2])
    assert (bool(verdict), verdict.status) == (False, 3)


def test_quantities_by_name_may_mix_draws_and_moments():
    truth, draws, data = simulate()
    verdict = iftcheck.judge(
        truth={"a": truth[:, 0], "b": truth[:, 1:]},
        draws={"a": draws[:, :, 0]},
        mean={"b": data[:, 1:] / 2},
        sd={"b": np.full((200, 2), 2.0)},
    )
    assert [(row["quantity"], row["verdict"]) for row in verdict.rows] == [("a", "calibrated"), ("b", "too wide")]


def test_bad_arrays_are_refused():
    truth, draws, _ = simulate()
    masked = np.ma.array(draws)
    masked[7, 3, 1] = np.ma.masked
    with pytest.raises(iftcheck.InputError, match=r"^theta_draws\[7, 3, 1\] is NaN"):
        iftcheck.judge(truth, masked)
    with pytest.raises(ValueError, match="theta_draws is not an array of real numbers"):
        iftcheck.judge(truth, draws * 1j)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize(("dtype", "order"), [("<f8", "F"), (">f8", "C"), ("<f4", "C"), ("<f2", "F"), ("<i4", "C")])
def test_the_command_reads_arrays_as_numpy_saves_them(tmp_path, save, dtype, order):
    truth, draws, _ = simulate(scenarios=5, shape=(2, 3))
    truth, draws = (np.array(100 * array, dtype=dtype, order=order) for array in (truth, draws))
    save(tmp_path / "a.npz", a_truth=truth, a_draws=draws, settings=np.array({"any": "object"}))
    command = [sys.executable, "-m", "iftcheck", "judge", tmp_path / "a.npz", "--json"]
    process = subprocess.run(command, capture_output=True, check=False)
    assert process.returncode == 3, process.stderr
    errors = draws.astype(float).mean(1) - truth
    assert json.loads(process.stdout)["rows"][0]["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)), rel=1e-5)
