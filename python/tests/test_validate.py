import numpy as np
import pytest

import iftcheck

STUDY = """
[model]
kind = "formula"
response = "a"
fields.a = { pixels = 6, spectrum = { knee = 1.0, slope = 0.0 } }
[study]
noise = [0.5, 2.0]
scenarios = 100
"""


@pytest.fixture
def study(tmp_path):
    path = tmp_path / "a study, white.toml"
    path.write_text(STUDY)
    return path


def exact(data, model, rng):
    variance = model["sigma"] ** 2
    return rng.normal(data / (1 + variance), np.sqrt(variance / (1 + variance)), (50, len(data)))


def test_an_exact_function_passes_and_its_records_are_not_reused(study, tmp_path):
    verdict = iftcheck.validate(study, estimator=exact, out=tmp_path / "run", workers=2)
    verdict.check()
    assert {row["estimator"] for row in verdict.rows} == {"mine"}
    with pytest.raises(iftcheck.InputError, match="never reused"):
        iftcheck.validate(study, estimator=exact, out=tmp_path / "run")


def test_a_narrow_closure_fails_though_the_study_has_no_gate(study):
    seen = []

    def narrow(data, noise, scenario):
        print("output is no part of the protocol")
        seen.append(scenario)
        return {"a": (data / (1 + noise**2), 0.2)}

    verdict = iftcheck.validate(study, narrow, noise=np.array([1.0]), estimators=["gibbs"])
    assert not verdict
    assert "too narrow" in repr(verdict)
    assert {row["estimator"] for row in verdict.rows} == {"gibbs", "mine"}
    assert sorted(seen) == list(range(1, 101))


def test_an_exception_is_a_failed_fit(study):
    def fragile(data, model, rng, scenario):
        if scenario == 3:
            raise ConnectionError("no solver")
        return exact(data, model, rng)

    verdict = iftcheck.validate(study, fragile, noise=1, scenarios=5)
    assert verdict.rows[0]["failed"] == 1
    with pytest.raises(AssertionError, match="scenario 3 of mine: ConnectionError: no solver"):
        verdict.check()


def test_an_interrupt_ends_the_study(study):
    def interrupted(data):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        iftcheck.validate(study, interrupted)


def test_bad_input_is_refused(study):
    with pytest.raises(iftcheck.InputError, match="missing a required argument: 'steps'"):
        iftcheck.validate(study, lambda data, steps: data)
    with pytest.raises(iftcheck.InputError, match="scenarios must be from 1"):
        iftcheck.validate(study, exact, scenarios=0)
