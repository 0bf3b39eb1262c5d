"""The chain for other programs: enterprise's conventions, joint rows, and its real reader."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from la_forge.core import Core

import kalman_pta as kp
from kalman_pta.detection.chain import chain_of
from kalman_pta.physics.observations import Span
from kalman_pta.physics.source import BINARY_PARAMETERS
from reference import KILOPARSEC, SUN, chirp
from samples import NARROW, PULSARS, SHORT, prior_draws


def residuals_of(row, series, number=0):
    """A row of a chain, by enterprise's equations with `tref` at MJD 53000."""
    own = row.filter(regex=f"^{number}_").rename(lambda name: name[2:])
    times, theta, phi = (series.mjd - 53_000) * 86400, np.arccos(own.cos_gwtheta), own.gwphi
    source = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    m = np.array([np.sin(phi), -np.cos(phi), 0])
    along_m, along_n, cosine = np.array([m, np.cross(m, source), source]) @ series.direction
    patterns = np.array([along_m**2 - along_n**2, 2 * along_m * along_n]) / (2 - 2 * cosine)
    first, mass = np.pi * 10**own.log10_fgw, SUN * 10 ** own.get("log10_mc", -np.inf)
    normal = row.get(f"{series.name}_cw{number}_p_dist", 0)
    delay = (series.distance.kpc + normal * series.distance.error_kpc) * KILOPARSEC * (1 - cosine)

    def frequency(seconds):
        return first * (1 - 256 / 5 * mass ** (5 / 3) * first ** (8 / 3) * seconds) ** (-3 / 8)

    def term(earlier, phase):
        start, now = frequency(-earlier), frequency(times - earlier)
        turned = (
            (start ** (-5 / 3) - now ** (-5 / 3)) / (32 * mass ** (5 / 3)) if mass else now * times
        )
        a = np.sin(2 * (phase + turned)) * (1 + own.cos_inc**2)
        b = np.cos(2 * (phase + turned)) * 2 * own.cos_inc
        cos, sin = np.cos(2 * own.psi), np.sin(2 * own.psi)
        size = 10**own.log10_h / (2 * first ** (2 / 3) * now ** (1 / 3))
        return size * (patterns @ [a * cos + b * sin, b * cos - a * sin])

    lead = row[f"{series.name}_cw{number}_p_phase"]
    return term(delay, own.phase0 / 2 + lead) - term(0, own.phase0 / 2)


def test_rows_of_two_binaries_give_their_waves_in_enterprise_s_conventions():
    rng, data = np.random.default_rng(0), kp.simulate(PULSARS[:2], [], schedule=SHORT, toas=True)
    band = replace(NARROW, omega=(5e-8, 2e-7))
    sources = [np.c_[prior_draws(band, 400, rng), rng.uniform(1e9, 3e9, 400)] for _ in range(2)]
    draws = pd.DataFrame(rng.uniform(0.5, 6, (800, 3)), columns=["chi", "chi_2", "distance_kpc"])
    draws = draws.assign(pulsar=np.repeat([each.name for each in data], 400), sigma=0.0)
    chain = chain_of([pd.DataFrame(x, columns=BINARY_PARAMETERS) for x in sources], draws, data)
    times = Span.of(data).seconds(data[1].mjd)
    for row in range(4):
        own = draws.iloc[400 + row]
        for number, chi in enumerate((own.chi, own.chi_2)):
            source = kp.Source(*sources[number][row])
            expected = chirp(source, data[1].direction, times, own.distance_kpc, chi)
            found = residuals_of(chain.iloc[row], data[1], number)
            assert found == pytest.approx(expected, abs=1e-6 * np.abs(expected).max())
    assert np.histogram(chain["0_psi"], 2, (0, np.pi))[0].tolist() == [200, 200]


def test_la_forge_reads_a_chain_whose_rows_each_fit_the_data(tmp_path):
    data = kp.simulate(PULSARS[::6], kp.Source(h0=1e-13), schedule=SHORT, toas=True)
    priors = replace(kp.Priors.for_toas(), omega=(4e-7, 6e-7), wander=(1e-22, 1e-20))
    result = kp.search(data, priors=priors, frequency_bins=0, live_points=400, _rivals=False)
    kp.write_result(result, tmp_path)
    core = Core(chaindir=str(tmp_path / "la_forge"), burn=0)
    chain = pd.DataFrame(core.chain, columns=core.params)
    assert np.array_equal(chain, result.chain)
    assert kp.read_result(tmp_path).chain.equals(result.chain)
    assert 2 * np.pi * 10 ** core.get_param_median("0_log10_fgw") == pytest.approx(5e-7, rel=0.01)

    def chi_square(row):
        total = 0.0
        for series in data:
            left = (series.residuals - residuals_of(row, series)) / series.errors
            design = np.linalg.qr(series.design / series.errors[:, None])[0]
            total += left @ left - ((left @ design) ** 2).sum()
        return total

    # Over a posterior of k parameters, χ² scatters by √(2k). Rows that are mismatched fit worse.
    own = chain.filter(like="p_phase")
    joint, apart = (
        rows[:100].apply(chi_square, axis=1)
        for rows in (chain, chain.assign(**own[::-1].reset_index(drop=True)))
    )
    assert joint.std() == pytest.approx(np.sqrt(2 * (7 + len(data))), rel=0.3)
    assert joint.mean() < 1.2 * sum(len(series.mjd) for series in data)
    assert apart.mean() > joint.mean() + 3 * joint.std()
