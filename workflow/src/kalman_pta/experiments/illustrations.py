"""The numbers behind the paper's figures that need no search."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.signal import periodogram

from kalman_pta.io.text.pulsar_table import read_pulsars
from kalman_pta.kalman.full import FullFilter
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.streams import stream
from kalman_pta.physics import wandering
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.simulation import Simulation
from kalman_pta.physics.source import H0, IOTA, PARAMETERS, PHI0, PSI, Source
from kalman_pta.physics.units import DAY, WEEK, YEAR

# The paper's amplitudes are far too weak to see, so these figures use stronger ones, in s^-3/2.
_VISIBLE_SIGMA = 2e-14
_J1939_SIGMA = 4e-14
_GRID = 161


def _steady(plan: Simulation) -> Simulation:
    """The paper's filter, which these figures show, knows one source and no chirp."""
    return replace(plan, source=replace(plan.source, chirp_mass=None), other_sources=())


def tracking(plan: Simulation) -> pd.DataFrame:
    """The first pulsar through the full filter, with the true Ω and with Ω off by 20%."""
    plan = replace(_steady(plan), pulsars=plan.pulsars[:1], sigma=_VISIBLE_SIGMA)
    series, state = next(plan.frequencies_and_states())
    tables = []
    for factor in (1.0, 1.2):
        source = replace(plan.source, omega=factor * plan.source.omega).as_array()
        track = FullFilter([series]).track(0, source, _VISIBLE_SIGMA, plan.phase_of(series.pulsar))
        columns = {
            "pulsar": series.name,
            "omega_factor": factor,
            "years": (series.mjd - series.mjd[0]) * DAY / YEAR,
            "state_hz": state,
            "state_estimate_hz": track.state,
            "measurement_hz": series.residuals,
            "measurement_estimate_hz": track.measurement,
            "innovation_hz": track.innovation,
            "innovation_error_hz": np.sqrt(track.innovation_variance),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables)


def sky(pulsars: Sequence[Pulsar]) -> pd.DataFrame:
    from astropy.coordinates import SkyCoord

    places = SkyCoord(
        [p.ra_deg for p in pulsars], [p.dec_deg for p in pulsars], unit="deg"
    ).galactic
    return pd.DataFrame(
        {
            "pulsar": [pulsar.name for pulsar in pulsars],
            "longitude_deg": places.l.deg,
            "latitude_deg": places.b.deg,
            "distance_kpc": [pulsar.distance_kpc for pulsar in pulsars],
        }
    )


def residuals(seed: int, real: FloatArray | None) -> pd.DataFrame:
    """Phase residuals of J1939+2134 in turns, after any real ones: MJD, residual and error."""
    pulsar = next(pulsar for pulsar in read_pulsars() if pulsar.name == "J1939+2134")
    series = Simulation([pulsar], Source(h0=0), seed, Schedule(years=12.5), _J1939_SIGMA).toas()[0]
    kinds = {"real": real, "synthetic": np.array([series.mjd, series.residuals, series.errors])}
    return pd.concat(
        pd.DataFrame(
            {
                "kind": kind,
                "mjd": rows[0],
                "phase_turns": pulsar.f0_hz * rows[1],
                "error_turns": pulsar.f0_hz * rows[2],
            }
        )
        for kind, rows in kinds.items()
        if rows is not None
    )


def likelihood_planes(plan: Simulation) -> pd.DataFrame:
    """The full filter's ln L, less its peak, over two planes through the true source."""
    plan = _steady(plan)
    data, truth = plan.frequencies(), plan.source.as_array()
    kalman = FullFilter(data)
    sigma = np.array([plan.sigma_of(series.pulsar) for series in data])
    chi = np.array([plan.phase_of(series.pulsar) for series in data])
    planes = {
        (IOTA, H0): (np.linspace(0, np.pi, _GRID), truth[H0] * np.logspace(-1, 1, _GRID)),
        (PHI0, PSI): (np.linspace(0, 2 * np.pi, _GRID), np.linspace(0, np.pi / 2, _GRID)),
    }
    tables = []
    for (across, up), axes in planes.items():
        # The grid passes through the truth, so that a peak there is found there.
        grids = np.meshgrid(np.union1d(axes[0], truth[across]), np.union1d(axes[1], truth[up]))
        sources = np.tile(truth, (grids[0].size, 1))
        sources[:, across], sources[:, up] = (grid.ravel() for grid in grids)
        for model, phases in (("earth", None), ("pulsar", chi)):
            heights = np.array([kalman.ln_likelihood(each, sigma, chi=phases) for each in sources])
            columns = {
                "model": model,
                "x_parameter": PARAMETERS[across],
                "y_parameter": PARAMETERS[up],
                "x": sources[:, across],
                "y": sources[:, up],
                "ln_likelihood": heights - heights.max(),
                "x_true": truth[across],
                "y_true": truth[up],
            }
            tables.append(pd.DataFrame(columns))
    return pd.concat(tables)


def gain() -> pd.DataFrame:
    """The filter's gain against appendix B1's √q coth(√q k), with q = Q / R for one step."""
    schedule, silence = Schedule(), Source(h0=0)
    series = Simulation(read_pulsars()[:1], silence, 0, schedule).frequencies()[0]
    steps, tables = np.arange(1, schedule.epochs + 1), []
    for sigma in (0.0, 1e-16, 4e-16, 1.6e-15):
        root = sigma * np.sqrt(WEEK) / schedule.error_hz
        columns = {
            "sigma": sigma,
            "step": steps,
            "gain": FullFilter([series]).track(0, silence.as_array(), sigma, None).gain,
            "closed_form": root / np.tanh(root * steps) if sigma else 1 / steps,
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables)


def spectrum(seed: int, integrator: str, realisations: int = 200) -> pd.DataFrame:
    """The mean periodogram of simulated wandering against appendix B2's spectrum."""
    times, rng = WEEK * np.arange(Schedule().epochs), stream(seed, "spectrum")
    paths = [
        wandering.INTEGRATORS[integrator](_VISIBLE_SIGMA, times, rng) for _ in range(realisations)
    ]
    frequency, power = periodogram(paths, 1 / WEEK, "hann")
    # The window mixes the lowest bins with the mean, and the last bin is only half as wide.
    frequency, power = frequency[3:-1], power[:, 3:-1]
    closed_form = wandering.power_spectrum(_VISIBLE_SIGMA, frequency)
    return pd.DataFrame(
        {
            "frequency_hz": frequency,
            "simulated": power.mean(axis=0),
            "simulated_error": power.std(axis=0) / np.sqrt(realisations),
            "closed_form": closed_form,
            "closed_form_sampled": closed_form / np.sinc(frequency * WEEK) ** 2,
        }
    )
