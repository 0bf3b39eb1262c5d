import numpy as np
import pytest

import kalman_pta as kp
from kalman_pta.detection.joint import joint_fit
from kalman_pta.inference.fit import fit_source
from samples import PULSARS, SHORT

SKY = [1, 2]
pytestmark = pytest.mark.system


def test_joint_fit_agrees_with_the_fast_search_and_resumes(tmp_path):
    data = kp.simulate(PULSARS[::8], kp.Source(h0=1.4e-14), schedule=SHORT)
    priors = kp.Priors(omega=(4e-7, 6e-7), h0=(1e-14, 1e-13), sky=(1.0, 1.0))
    fast = fit_source(data, "earth", priors, 1, free_slope=False)
    joint = joint_fit(data, priors, 1, 150, tmp_path)
    assert fast.ln_bayes_factor > 2
    assert joint.ln_bayes_factor == pytest.approx(
        fast.ln_bayes_factor, abs=3 * joint.ln_bayes_factor_error
    )
    assert (joint.sources[:, SKY] == 1).all()
    ours, theirs = (np.delete(each.sources, SKY, axis=1) for each in (fast, joint))
    for level in (0.1, 0.5, 0.9):
        shares = (theirs < np.quantile(ours, level, axis=0)).mean(axis=0)
        assert shares == pytest.approx(np.full(5, level), abs=0.12)

    # Another seed would give another answer, unless it takes up the finished checkpoint.
    resumed = joint_fit(data, priors, 2, 150, tmp_path)
    assert resumed.ln_bayes_factor == pytest.approx(joint.ln_bayes_factor, abs=1e-9)


def test_the_sampler_is_told_that_each_pulsars_priors_wrap_around(tmp_path, monkeypatch):
    """Walls bias ln B only for a whole array, which takes half an hour to show."""

    def stop(sampler, *_):
        raise InterruptedError(
            [sampler.search_parameter_keys[n] for n in sampler.kwargs["periodic"]]
        )

    monkeypatch.setattr("bilby.core.sampler.dynesty.Dynesty.run_sampler", stop)
    data = kp.simulate(PULSARS[:2], kp.Source(), schedule=SHORT)
    with pytest.raises(InterruptedError) as stopped:
        joint_fit(data, kp.Priors(), 1, 50, tmp_path)
    wanted = {f"{kind}_{n}" for kind in ("f0", "f1", "sigma") for n in range(2)}
    assert wanted <= set(stopped.value.args[0])
