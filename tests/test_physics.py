from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import cumulative_simpson

import kalman_pta as kp
from kalman_pta.experiments.illustrations import gain, spectrum
from kalman_pta.physics import wandering
from kalman_pta.physics.pulsars import unit_vector
from kalman_pta.physics.units import WEEK
from kalman_pta.physics.waveform import redshift
from reference import frequency_covariance, phase_covariance, tensor_redshift
from samples import PULSARS, SHORT

TIMES = WEEK * np.arange(60)
UNEVEN = np.array([0, 1e5, 3e6, 3.1e6, 9e7, 3e8])


@pytest.mark.parametrize("chi", [None, 2.1])
def test_waveform_equals_tensor_contraction(chi):
    rng = np.random.default_rng(1)
    for pulsar in PULSARS:
        alpha, psi, phi0 = rng.uniform(0, 7, 3)
        source = kp.Source(3e-7, alpha, rng.uniform(-1.5, 1.5), psi, phi0, 1.0, rng.uniform(0, 3))
        expected = tensor_redshift(source, pulsar.direction, TIMES, chi)
        assert redshift(source, pulsar.direction, TIMES, chi) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("alpha, delta", [(0, 0), (1, 1), (0, np.pi / 2)])
def test_source_behind_a_pulsar_is_finite(alpha, delta):
    z = redshift(kp.Source(alpha=alpha, delta=delta, h0=1), unit_vector(alpha, delta), TIMES)
    assert np.abs(z).max() <= 2


def test_timing_residual_is_the_integral_of_the_redshift():
    times, source, q = np.linspace(0, 3e7, 2001), kp.Source(h0=1), PULSARS[0].direction
    residual = redshift(source, q, times, 1.0, integrated=True)
    integral = cumulative_simpson(tensor_redshift(source, q, times, 1.0), x=times, initial=0)
    assert residual - residual[0] == pytest.approx(integral, abs=1e-6 * np.ptp(residual))


def test_simulated_data_hold_the_earth_and_the_pulsar_term():
    source, pulsar = kp.Source(h0=1e-12), PULSARS[4]
    loud, quiet = (kp.simulate([pulsar], each)[0] for each in (source, replace(source, h0=0)))
    cosine = unit_vector(source.alpha, source.delta) @ pulsar.direction
    chi = source.omega * (1 - cosine) * pulsar.distance_kpc * 3.0856775814914e19 / 299792458
    z = tensor_redshift(source, pulsar.direction, (loud.mjd - loud.mjd[0]) * 86400, chi)
    assert len(loud.mjd) == 522
    assert loud.residuals - quiet.residuals == pytest.approx(-pulsar.f0_hz * z, abs=1e-16)


@pytest.mark.parametrize(
    "path, covariance, times",
    [
        (wandering.exact_path, frequency_covariance, UNEVEN),
        (wandering.sdeint_path, frequency_covariance, TIMES[:6]),
        (wandering.phase_path, phase_covariance, UNEVEN),
    ],
)
def test_wandering_has_the_closed_form_covariance(path, covariance, times):
    rng, count = np.random.default_rng(2), 3000
    paths = np.array([path(1e-15, times, rng) for _ in range(count)])[:, 1:]
    white = np.linalg.solve(np.linalg.cholesky(covariance(times, 1e-15)[1:, 1:]), paths.T)
    assert white @ white.T / count == pytest.approx(np.eye(5), abs=4 * np.sqrt(2 / count))


def test_sdeint_follows_the_exact_step_given_the_same_noise():
    exact, stepped = (
        path(1e-15, TIMES, np.random.default_rng(3))
        for path in (wandering.exact_path, wandering.sdeint_path)
    )
    assert stepped == pytest.approx(exact, abs=1e-5 * exact.std())


@pytest.mark.parametrize("uneven", [False, True])
def test_measurement_noise_has_the_stated_variance(uneven):
    data = kp.simulate(PULSARS, kp.Source(h0=0), schedule=kp.Schedule(uneven=uneven))
    pulls = np.concatenate([series.residuals / series.errors for series in data])
    assert pulls.var() == pytest.approx(1, abs=4 * np.sqrt(2 / len(pulls)))
    assert len({series.mjd[0] for series in data}) == (len(PULSARS) if uneven else 1)


def test_shannon_cordes_amplitudes_are_the_papers():
    sigma = np.array([wandering.shannon_cordes_sigma(pulsar) for pulsar in PULSARS])
    assert (np.median(sigma), sigma.max()) == pytest.approx((5.51e-24, 2.56e-19), rel=0.01, abs=0)
    assert max(map(wandering.paper_sigma, PULSARS)) <= 1e-22


def test_simulated_spectrum_equals_its_closed_form():
    table = spectrum(1, "exact")[5:]
    assert (table["simulated"] / table["closed_form_sampled"]).mean() == pytest.approx(1, abs=0.03)


def test_gain_equals_appendix_b():
    table = gain()
    # The closed form is for continuous time, which holds to half the steady gain.
    assert table["gain"].to_numpy() == pytest.approx(table["closed_form"].to_numpy(), rel=0.07)


def test_sdeint_refuses_uneven_epochs():
    from kalman_pta.physics.simulation import Simulation

    with pytest.raises(kp.InputError, match="even steps"):
        Simulation(PULSARS, kp.Source(), 1, replace(SHORT, uneven=True), integrator="sdeint")
