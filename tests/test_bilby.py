"""What we hand to bilby: the stored result, and the likelihood with its priors."""

import pickle
from dataclasses import replace

import bilby
import dynesty
import numpy as np
import pytest
from bilby.core.prior import PowerLaw, PriorDict
from bilby.core.result import reweight
from scipy.special import logsumexp, softmax

import kalman_pta as kp
from kalman_pta.io.stored.results import write_numbers
from kalman_pta.physics.source import PARAMETERS
from samples import PULSARS, SHORT, prior_draws

DATA = kp.simulate(PULSARS[::8], kp.Source(h0=1e-14), schedule=SHORT)
PRIORS = kp.Priors(omega=(4e-7, 6e-7), h0=(1e-14, 1e-13))
TOAS = kp.simulate(
    PULSARS[::16], kp.Source(h0=0), schedule=kp.Schedule(4, 40), toas=True, background=1e-14
)
BINARY = {
    "model": "binary",
    "background": "common",
    "priors": replace(kp.Priors.for_toas(), omega=(1e-7, 2e-7), sky=(1.0, 0.5)),
}


def stored(result, folder):
    write_numbers(result, folder)
    return bilby.read_in_result(folder / "bilby_result.json")


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    folder = tmp_path_factory.mktemp("steady")
    return stored(kp.search(DATA, model="earth", priors=PRIORS), folder), folder


@pytest.fixture(scope="module")
def likelihood():
    return kp.BilbyLikelihood(DATA, model="earth", priors=PRIORS)


@pytest.mark.system
def test_plain_dynesty_agrees_with_the_search(steady, likelihood):
    result, keys = steady[0], list(likelihood.priors)
    sampler = dynesty.NestedSampler(
        lambda values: likelihood.log_likelihood(dict(zip(keys, values, strict=True))),
        lambda shares: [likelihood.priors[k].rescale(u) for k, u in zip(keys, shares, strict=True)],
        len(keys),
        nlive=300,
        sample="rwalk",
        rstate=np.random.default_rng(0),
    )
    sampler.run_nested(dlogz=0.5, print_progress=False)
    run = sampler.results
    assert run.logz[-1] == pytest.approx(result.log_bayes_factor, abs=3 * run.logzerr[-1])
    for name in ("omega", "h0"):
        below = run.samples[:, keys.index(name)] < result.posterior[name].median()
        assert run.importance_weights() @ below == pytest.approx(0.5, abs=0.12)


def test_stored_likelihoods_and_priors_are_those_of_the_samples(steady, likelihood):
    result = steady[0]
    for _, row in result.posterior[::100].iterrows():
        assert row["log_likelihood"] == pytest.approx(likelihood.log_likelihood(row), abs=0.02)
        # Log-uniform in Ω and h0, isotropic, and uniform in ψ and Φ0.
        volume = np.log(1.5) * np.log(10) * 4 * np.pi * 2 * np.pi**2
        density = np.cos(row["delta"]) * np.sin(row["iota"]) / (row["omega"] * row["h0"] * volume)
        assert row["log_prior"] == pytest.approx(np.log(density))


def test_reweighting_and_dimensionality_agree_with_brute_force(steady, likelihood):
    result = steady[0]
    uniform = PriorDict(dict(result.priors) | {"h0": PowerLaw(0, *PRIORS.h0)})
    sources = prior_draws(PRIORS, 1_000_000, np.random.default_rng(0))
    ln_ratios, h0 = likelihood._tables.likelihood(sources), sources[:, PARAMETERS.index("h0")]
    gain = logsumexp(ln_ratios, b=h0 / h0.mean()) - logsumexp(ln_ratios)
    found = reweight(result, new_prior=uniform).log_evidence - result.log_evidence
    assert found == pytest.approx(gain, abs=0.05)
    assert abs(gain) > 0.1
    shares = softmax(ln_ratios)
    assert 1 / (shares**2).sum() > 200
    variance = shares @ (ln_ratios - shares @ ln_ratios) ** 2
    assert result.bayesian_model_dimensionality == pytest.approx(2 * variance, rel=0.15)


def test_a_result_that_is_read_and_written_again_keeps_its_likelihoods(steady, tmp_path):
    again = stored(kp.read_result(steady[1]), tmp_path)
    assert again.posterior.equals(bilby.read_in_result(steady[1] / "bilby_result.json").posterior)


def test_likelihoods_follow_their_samples_when_a_user_rearranges_or_edits_them(steady, tmp_path):
    whole, result = steady[0].posterior, kp.read_result(steady[1])

    def written(posterior):
        return stored(replace(result, posterior=posterior), tmp_path).posterior

    rows = whole.sort_values("h0").index[::3]
    sorted_and_thinned = written(result.posterior.loc[rows].reset_index(drop=True))
    assert sorted_and_thinned["log_likelihood"].tolist() == whole["log_likelihood"][rows].tolist()
    assert "log_likelihood" not in written(result.posterior.assign(h0=2e-14))


@pytest.mark.system
def test_a_binary_beside_a_background_has_the_same_likelihood_stored_and_offered(tmp_path):
    found = kp.search(TOAS, frequency_bins=2, single_frequencies=0, live_points=400, **BINARY)
    assert not found.flags and not found.spectrum["flagged"].any()
    result = stored(found, tmp_path)
    likelihood = pickle.loads(pickle.dumps(kp.BilbyLikelihood(TOAS, **BINARY)))
    rows = result.posterior[::20]
    gaps = [likelihood.log_likelihood(row) - row["log_likelihood"] for _, row in rows.iterrows()]
    # A stored one has the background of the nearest node.
    assert abs(np.mean(gaps)) < 0.2
    assert np.std(gaps) < 0.8 * rows["log_likelihood"].std()
    assert set(likelihood.priors) == {*result.search_parameter_keys, "alpha", "delta"}
    merging = dict(rows.iloc[0], omega=2e-7, chirp_mass=1e11)
    assert likelihood.log_likelihood(merging) == -np.inf

    result.posterior = rows
    same = reweight(result, new_prior=result.priors)
    assert same.log_evidence == pytest.approx(result.log_bayes_factor, abs=1e-9)


@pytest.mark.parametrize("background", ["common", "hd"])
def test_under_a_fixed_background_the_stored_likelihood_is_the_common_process_s(
    background, tmp_path
):
    priors = replace(BINARY["priors"], background=(1e-14, 1e-14), wander=(1e-20, 1e-20))
    found = kp.search(TOAS, priors=priors, background=background, frequency_bins=0, live_points=400)
    likelihood = kp.BilbyLikelihood(TOAS, priors=priors, background="common")
    rows = stored(found, tmp_path).posterior[::20]
    expected = [likelihood.log_likelihood(row) for _, row in rows.iterrows()]
    assert np.ptp(expected) > 0.5
    assert rows["log_likelihood"].tolist() == pytest.approx(expected, abs=0.01)


def test_what_is_not_offered_is_refused(likelihood):
    with pytest.raises(kp.InputError, match="omega is 1e-06, outside the 4e-07 to 6e-07"):
        likelihood.log_likelihood(kp.Source(omega=1e-6).as_dict())
    with pytest.raises(kp.InputError, match="Choose common"):
        kp.BilbyLikelihood(TOAS, background="hd")
