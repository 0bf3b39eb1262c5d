"""PPTA's noise terms, wideband DMs and the choice of conventions, against dense algebra."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from astropy.coordinates import get_sun
from astropy.time import Time

import kalman_pta as kp
from kalman_pta.io.archives import write_archive
from kalman_pta.io.stored.reductions import read_series, write_series
from kalman_pta.kalman.model import linear_model
from kalman_pta.likelihood.adequacy import red_noise_trials
from kalman_pta.physics.noise.covariance import covariance as assembled
from kalman_pta.physics.noise.parameters import Uniform
from kalman_pta.physics.noise.process import sinusoids
from kalman_pta.physics.observations import Span
from kalman_pta.physics.timing_model import orthonormal_basis
from par_tim_files import DAYS, NAME, PINT, read, toa
from samples import gaussian_columns

DAY, YEAR, K = 86_400, 365.25 * 86_400, 1 / 2.41e-4
TIMES = DAY * np.repeat(55_000 + 19.0 * np.arange(60), 6) + np.tile(np.arange(6) / 10, 60)
FREQS = np.tile([700.0, 800, 1300, 1500, 2500, 3000], 60)
WIDE = np.arange(360) >= 180
GROUPS = np.where(
    WIDE, np.tile(["UWL_sbA", "UWL_sbA", "UWL_sbE", "UWL_sbE", "UWL_sbH", "UWL_sbH"], 60), "PDFB"
)
SPAN, DIRECTION = np.ptp(TIMES), np.array([0, 0.6, 0.8])


def pulsar(noise, residuals=None, name="P"):
    return SimpleNamespace(
        name=name,
        pos=DIRECTION,
        toas=TIMES,
        residuals=np.zeros(360) if residuals is None else residuals,
        toaerrs=np.full(360, 1e-7),
        freqs=FREQS,
        backend_flags=GROUPS,
        Mmat=np.vander(TIMES - TIMES[0], 3),
        noisedict={f"{name}_{key}": value for key, value in noise.items()},
    )


def covariance(series):
    noise, columns = assembled(series), gaussian_columns(series)
    shared = np.equal.outer(noise.epochs, noise.epochs) * np.outer(noise.ecorr, noise.ecorr)
    return np.diag(series.errors**2) + shared + columns @ columns.T


def power_law(log10_amplitude, index, frequencies, weights=1.0):
    widths = np.diff(frequencies, prepend=0)
    power = (
        100**log10_amplitude / (12 * np.pi**2) * frequencies**-index * YEAR ** (3 - index) * widths
    )
    lags = np.subtract.outer(TIMES, TIMES)
    return np.cos(2 * np.pi * lags[..., None] * frequencies) @ power * np.outer(weights, weights)


def harmonics(days, span=SPAN):
    return np.arange(1, int(SPAN / DAY / days) + 1) / span


def solar_wind():
    """The delay for one electron per cm³, by summing the density along the line of sight."""
    sun = get_sun(Time(TIMES / DAY, format="mjd", scale="tt")).cartesian.xyz.value.T
    steps = np.geomspace(1e-5, 1e5, 4000)
    density = 1 / ((steps[:, None, None] * DIRECTION - sun) ** 2).sum(axis=2)
    return np.trapezoid(density, steps, axis=0) / 206_264.8 * K / FREQS**2


def test_pptas_terms_add_up_to_their_dense_covariance():
    laws = ["dm_gp", "chrom_gp", "hf_noise", "band_noise_low", "group_noise_UWL_sbE", "red_noise"]
    noise = {
        f"{law}_{key}": value for law in laws for key, value in (("log10_A", -13), ("gamma", 2))
    }
    noise |= {"efac": 1, "gp_sw_log10_A": -6, "gp_sw_gamma": -1}
    ecorrs = {
        "40CM": (FREQS < 960) & ~WIDE,
        "20CM_uwl": (FREQS > 960) & (FREQS < 2048) & WIDE,
        "all_dr2": ~WIDE,
        "all_uwl": WIDE,
        "group_UWL_sbE": GROUPS == "UWL_sbE",
    }
    noise |= {f"basis_ecorr_{name}_log10_ecorr": -6.5 for name in ecorrs}
    (series,) = kp.from_enterprise([pulsar(noise)], red_noise="power-law", dm_units="enterprise")

    low, group = FREQS < 960, GROUPS == "UWL_sbE"
    together, own = np.abs(np.subtract.outer(TIMES, TIMES)) < 1, np.ptp(TIMES[group])
    count = len(harmonics(60))
    parts = [
        1e-14 * np.eye(360),
        *(1e-13 * together * np.outer(rows, rows) for rows in ecorrs.values()),
        power_law(-13, 2, harmonics(240)),
        power_law(-13, 2, harmonics(30)),
        power_law(-13, 2, harmonics(60), (1400 / FREQS) ** 2),
        power_law(-13, 2, harmonics(240), (1400 / FREQS) ** 4),
        power_law(-13, 2, harmonics(60, np.ptp(TIMES[low])), low),
        power_law(-13, 2, np.linspace(1 / own, 1 / (30 * DAY), int(own / DAY / 30)), group),
        power_law(-6, -1, np.geomspace(1, count, count) / SPAN, solar_wind()),
    ]
    assert not series.notes
    assert min(part.max() for part in parts) > 5e-15
    assert np.abs(covariance(series) - sum(parts)).max() < 1e-3 * max(parts[-1].max(), 1e-13)


def test_pptas_fixed_delays_are_subtracted():
    noise = {"efac": 1, "n_earth": 4, "dm1yr_log10_Amp": -6, "dm1yr_phase": 1}
    noise |= {"dmgauss_log10_Amp": -6, "dmgauss_epoch": 55_400, "dmgauss_log10_sigma": 2}
    noise |= {
        "dmexp_1_log10_Amp": -6,
        "dmexp_1_t0": 55_600,
        "dmexp_1_log10_tau": 2,
        "dmexp_1_idx": -1,
    }
    (series,) = kp.from_enterprise([pulsar(noise)])
    mjd = TIMES / DAY
    in_dm = np.sin(2 * np.pi * TIMES / YEAR + 1) + np.exp(-(((mjd - 55_400) / 100) ** 2) / 2)
    dip = -(mjd > 55_600).astype(float) * np.exp((55_600 - mjd) / 100) * FREQS / 1400
    expected = 1e-6 * (in_dm * (1400 / FREQS) ** 2 + dip) + 4 * solar_wind()
    assert -series.residuals == pytest.approx(expected, abs=2e-9)
    assert not series.notes


@pytest.mark.parametrize("count", [20, 30, 45])
@pytest.mark.parametrize("first_read_as", ["fit", "wander", "power-law"])
def test_fitted_red_noise_keeps_the_releases_higher_harmonics(count, first_read_as, tmp_path):
    noise = {"efac": 1, "red_noise_log10_A": -13, "red_noise_gamma": 1.5, "red_components": count}
    (series,) = kp.from_enterprise([pulsar(noise)], red_noise=first_read_as)
    # In an array twice as long, the same frequencies are twice as many harmonics.
    longer = Span(55_000, 55_000 + 2 * SPAN / DAY)
    write_series(series, longer, tmp_path / "series.npz")
    stored, span = read_series(tmp_path / "series.npz")
    model = linear_model(stored.with_red_noise("fit"), span)
    columns = model.gaussian[np.argsort(model.mjd)]

    def up_to(last):
        return power_law(-13, 1.5, np.arange(1, last + 1) / (2 * SPAN))

    expected = (up_to(2 * count) - up_to(30)) * (count > 30)
    assert columns @ columns.T == pytest.approx(expected, abs=1e-21)
    assert linear_model(stored.with_red_noise("wander"), span).gaussian.size == 0


def drawn(seed, equad, dm_scale):
    """Noise values under tempo2's name, with residuals of the stated conventions and red noise."""
    noise = {"efac": 0.5, "log10_t2equad": -6.5, "dm_gp_log10_A": -12, "dm_gp_gamma": 3}
    white = (0.5e-7) ** 2 + 1e-13 * (0.25 if equad == "tempo2" else 1)
    frequencies = np.arange(1, 31) / SPAN
    dense = white * np.eye(360) + power_law(-12.5, 4, frequencies)
    dense += dm_scale**2 * power_law(-12, 3, frequencies, (1400 / FREQS) ** 2)
    residuals = np.linalg.cholesky(dense) @ np.random.default_rng(seed).standard_normal(360)
    return pulsar(noise, residuals, f"P{seed}"), white**0.5


@pytest.mark.parametrize("equad", ["tempo2", "temponest"])
@pytest.mark.parametrize("units, dm_scale", [("enterprise", 1), ("temponest", 0.02304)])
def test_the_likelihood_finds_the_conventions_and_the_user_overrules_it(equad, units, dm_scale):
    pulsars, errors = zip(*(drawn(seed, equad, dm_scale) for seed in range(3)), strict=True)
    found = kp.from_enterprise(pulsars)[0]
    asked = kp.from_enterprise(pulsars, equad=equad, dm_units=units)[0]
    assert found.errors[0] == pytest.approx(errors[0])
    assert np.array_equal(gaussian_columns(found), gaussian_columns(asked))
    assert f"units of {units}" in found.provenance[0] and f"as in {equad}" in found.provenance[1]
    assert len(found.notes) == [equad, units].count("temponest")
    other = "tempo2" if equad == "temponest" else "temponest"
    assert kp.from_enterprise(pulsars, equad=other)[0].errors[0] != pytest.approx(errors[0])


def test_one_pulsar_that_is_just_noisy_does_not_change_the_convention_but_several_do():
    # The residuals have twice the stated size, as they would if EFAC scaled this EQUAD.
    noise, rng = {"efac": 2, "log10_tnequad": -5}, np.random.default_rng(0)
    pulsars = [pulsar(noise, 2e-5 * rng.standard_normal(360), f"P{n}") for n in range(4)]
    assert kp.from_enterprise(pulsars[:1])[0].errors[0] == pytest.approx(1e-5, rel=1e-3)
    assert kp.from_enterprise(pulsars)[0].errors[0] == pytest.approx(2e-5, rel=1e-3)


def test_one_pulsar_can_differ_from_its_folder():
    kinds = ["tempo2", *["temponest"] * 6]
    pulsars, errors = zip(*(drawn(seed, kind, 1) for seed, kind in enumerate(kinds)), strict=True)
    assert [each.errors[0] for each in kp.from_enterprise(pulsars)] == pytest.approx(errors)


def ln_likelihood(dense, design, residuals):
    """With the design's columns integrated out, under a prior that is flat in their own span."""
    keep = np.linalg.svd(design / np.abs(design).max(axis=0))[0][
        :, np.linalg.matrix_rank(design / np.abs(design).max(axis=0)) :
    ]
    dense, residuals = keep.T @ dense @ keep, keep.T @ residuals
    return -(residuals @ np.linalg.solve(dense, residuals) + np.linalg.slogdet(dense)[1]) / 2


def test_red_noise_trials_equal_a_dense_gaussian():
    (series,) = kp.from_enterprise([drawn(0, "tempo2", 1)[0]], dm_units="enterprise")
    for each in (series, replace(series, raw_errors=series.errors * FREQS / 1000)):
        trials = red_noise_trials(linear_model(each, Span.of([each])))
        red = power_law(-12.5, 4, np.arange(1, 31) / SPAN)
        expected = [
            ln_likelihood(covariance(each) + more, each.design, each.residuals) for more in (0, red)
        ]
        same = np.isclose(trials.amplitudes / 10**-12.5, 1) & (trials.indices == 4)
        found = [trials.ln_likelihood[0], *trials.ln_likelihood[same]]
        assert found == pytest.approx(expected, abs=1e-3)


@pytest.mark.usefixtures("own_cache")
@pytest.mark.parametrize("dm_noise", [{}, {"dm_gp_log10_A": -13, "dm_gp_gamma": 2}])
def test_wideband_likelihood_equals_the_dense_joint_one(tmp_path, dm_noise):
    rng, freqs = np.random.default_rng(0), np.tile([800.0, 1400], 10)
    delays, dms = 1e-6 * rng.standard_normal(20), 1e-4 * rng.standard_normal(20)
    ranges = np.equal.outer(np.arange(20) // 2, range(9)).astype(float)
    par = PINT + "DMJUMP -fe 800.0 1e-4 1\nDMEFAC -f A 2\nDMEQUAD -f A 4e-5\n"
    for n in range(9):
        values = {"DMX": "0 1", "DMXR1": DAYS[2 * n] - 1, "DMXR2": DAYS[2 * n] + 91}
        par += "".join(f"{key}_{n + 1:04} {value}\n" for key, value in values.items())
    lines = [
        toa(day, delay, f"-f A -fe {freq} -pp_dm {dm} -pp_dme 3e-5", freq)
        for day, delay, freq, dm in zip(DAYS, delays, freqs, dms, strict=True)
    ]
    noise = {f"{NAME}_{key}": value for key, value in dm_noise.items()}
    series = read(tmp_path, par, lines, noise=noise, dm_units="enterprise").series

    # TOAs in µs over DMs in units of their error, 1e-4.
    per_dm, spin = 1e6 * K / freqs**2, np.vander((DAYS - 55_000) / 1000, 3)
    design = np.block(
        [
            [spin, ranges * per_dm[:, None], np.zeros((20, 1))],
            [0 * spin, 1e4 * ranges, (freqs == 800)[:, None]],
        ]
    )
    dense, data = np.eye(40), np.append(1e6 * delays, 1e4 * dms)
    if dm_noise:
        span = DAY * np.ptp(DAYS)
        frequencies = np.arange(1, 31) / span
        power = 1e-26 / (12 * np.pi**2) * frequencies**-2 * YEAR / span * (1400**2 / K) ** 2
        in_dm = (
            np.cos(2 * np.pi * DAY * np.subtract.outer(DAYS, DAYS)[..., None] * frequencies) @ power
        )
        response = np.vstack([np.diag(per_dm), 1e4 * np.eye(20)])
        dense += response @ in_dm @ response.T
    wave = 3 * np.sin(DAYS / 200)
    expected = ln_likelihood(dense, design, data - np.append(wave, 0 * wave)) - ln_likelihood(
        dense, design, data
    )
    ours = [
        ln_likelihood(covariance(series), assembled(series).flat, series.residuals - 1e-6 * w)
        for w in (wave, 0)
    ]
    assert abs(expected) > 5
    assert ours[0] - ours[1] == pytest.approx(expected, abs=0.01)


def test_a_pulsar_keeps_what_was_observed_and_takes_other_terms():
    seen = 1e-6 * np.random.default_rng(0).standard_normal(360)
    first = {"efac": 2, "n_earth": 4, "dm_gp_log10_A": -13, "dm_gp_gamma": 2}
    second = {"efac": 3, "PDFB_log10_ecorr": -6, "dm1yr_log10_Amp": -6, "dm1yr_phase": 1}
    one, other = (
        kp.from_enterprise([pulsar(noise, seen)], dm_units="enterprise")[0]
        for noise in (first, second)
    )
    assert one.observed == pytest.approx(seen, abs=1e-20)
    assert (one.raw_errors == 1e-7).all() and (one.radio_mhz == FREQS).all()
    assert (one.backends == GROUPS).all()
    changed = one.with_noise(other.noise)
    assert np.abs(one.residuals - other.residuals).max() > 1e-6
    assert changed.residuals == pytest.approx(other.residuals, abs=1e-20)
    assert np.array_equal(covariance(changed), covariance(other))


def test_a_term_with_a_prior_needs_a_value_before_it_is_used():
    (series,) = kp.from_enterprise([pulsar({"efac": 2})])
    unknown = [term.with_parameters(efac=Uniform(1, 5)) for term in series.noise]
    with pytest.raises(ValueError, match="PDFB has a prior for efac"):
        covariance(series.with_noise(unknown))
    middles = [term.with_parameters(efac=term.values(np.array([[0.5]]))[0, 0]) for term in unknown]
    assert series.with_noise(middles).errors == pytest.approx(3e-7, rel=1e-12, abs=0)


@pytest.mark.parametrize("count, apart", [(0, 1), (1, 1), (300, 1), (20, 1.01)])
def test_a_basis_is_sines_and_then_cosines(count, apart):
    frequencies = np.arange(1, count + 1) ** apart / SPAN
    phases = 2 * np.pi * np.outer(TIMES - TIMES[0], frequencies)
    expected = np.hstack([np.sin(phases), np.cos(phases)])
    assert np.abs(sinusoids(TIMES - TIMES[0], frequencies) - expected).max(initial=0) < 1e-11


@pytest.mark.parametrize("difference, rank", [(1e-2, 5), (1e-5, 5), (1e-10, 5), (1e-14, 4)])
def test_the_timing_models_basis_resolves_columns_that_nearly_agree(difference, rank):
    rng = np.random.default_rng(0)
    true, errors = rng.standard_normal((200, 5)), rng.uniform(0.1, 10, 200)
    nearly = true[:, 0] + difference * true[:, 4]
    columns = np.column_stack([true[:, :4] * [1, 1e-90, 1e160, 1], nearly, true[:, 1], 0 * errors])
    basis = orthonormal_basis(columns, errors)
    assert basis.T @ basis == pytest.approx(np.eye(rank), abs=1e-9)
    exact = np.linalg.qr(true[:, :rank] / errors[:, None])[0]
    assert basis @ basis.T == pytest.approx(exact @ exact.T, abs=1e-5)


@pytest.mark.parametrize("red_noise", ["wander", "power-law", "fit"])
@pytest.mark.parametrize("count", [20, 45])
def test_a_file_with_its_noise_as_columns_gives_the_same_covariance(red_noise, count, tmp_path):
    noise = {"efac": 2, "PDFB_log10_ecorr": -6, "UWL_sbA_log10_ecorr": -7, "red_components": count}
    noise |= {"log10_A": -13, "gamma": 1.5, "dm_gp_log10_A": -13, "dm_gp_gamma": 2}
    (series,) = kp.from_enterprise([pulsar(noise)], red_noise=red_noise, dm_units="enterprise")
    parts, known = assembled(series), red_noise == "power-law"
    older = {key: getattr(series, key) for key in ("name", "direction", "mjd", "residuals")}
    older |= {"errors": parts.errors, "epochs": parts.epochs, "ecorr": parts.ecorr}
    older |= {"design": series.design, "notes": ["a note"], "red_columns": 2 * count * known}
    older |= {"wanders": red_noise == "wander", "fits_red_noise": red_noise == "fit"}
    older["processes"] = gaussian_columns(series) if known else parts.gaussian
    older["red_tail"] = (1e-13, 1.5, count / SPAN) * (count > 30)
    write_archive(tmp_path / "series.npz", older | vars(Span.of([series])))
    stored = read_series(tmp_path / "series.npz")[0]
    assert (stored.red_noise, stored.notes) == (red_noise, ("a note",))
    assert covariance(stored) == pytest.approx(covariance(series), abs=1e-3 * 4e-14)
