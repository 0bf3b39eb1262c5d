"""The data of each experiment. Data set i depends on the settings, the experiment and i alone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kalman_pta.experiments.plan import SCALING_ERRORS, SCALING_STRAINS
from kalman_pta.io.stored.batches import DataSet
from kalman_pta.io.text.config import Config
from kalman_pta.likelihood.priors import log_uniform, priors_of
from kalman_pta.likelihood.signals.binary.cube import BinaryCube
from kalman_pta.likelihood.signals.steady_cube import SteadyCube
from kalman_pta.numerics.streams import derived_seed, stream
from kalman_pta.physics.observations import Span
from kalman_pta.physics.pulsars import Pulsar
from kalman_pta.physics.schedule import Schedule
from kalman_pta.physics.simulation import Simulation
from kalman_pta.physics.source import Source
from kalman_pta.physics.units import DAY, KILOPARSEC, YEAR


def data_set(settings: Config, pulsars: Sequence[Pulsar], experiment: str, index: int) -> DataSet:
    plan = simulation(settings, pulsars, experiment, index)
    return DataSet(index, plan.source, plan.schedule.error_hz, plan.frequencies())


def simulation(
    settings: Config, pulsars: Sequence[Pulsar], experiment: str, index: int
) -> Simulation:
    # Where only the strain or the error bar changes, the noise stays the same.
    noise_index = 0 if experiment in ("strains", "scaling") else index
    plan = Simulation(
        pulsars,
        Source(**settings.get("source", {})),
        derived_seed(settings["seed"], "noise", experiment, noise_index),
        Schedule(**settings["schedule"]),
        sigma=settings.get("sigma"),
        integrator=settings["integrator"],
        kiloparsec=settings.get("kiloparsec_s") or KILOPARSEC,
        other_sources=[Source(**each) for each in settings.get("other_sources", ())],
    )
    return _varied(plan, settings, experiment, index)


def _varied(plan: Simulation, settings: Config, experiment: str, index: int) -> Simulation:
    rng = stream(settings["seed"], "truth", experiment, index)
    priors = priors_of(settings.get("priors", {}))
    cube = SteadyCube(priors, 0.0)
    drawn = Source(*cube.sources(rng.random((1, cube.dimensions)))[0].tolist())

    def with_strain(h0: float) -> Simulation:
        return replace(plan, source=replace(plan.source, h0=h0))

    match experiment:
        case "strains":
            low, high = settings["strain_range"]
            return with_strain(float(np.geomspace(low, high, settings["strains"])[index]))
        case "loud":
            return with_strain(settings["loud_h0"])
        case "scaling":
            error, strain = divmod(index, len(SCALING_STRAINS))
            error_hz = plan.schedule.error_hz * SCALING_ERRORS[error]
            schedule = replace(plan.schedule, error_hz=error_hz)
            pulsars = [replace(each, error_hz=None) for each in plan.pulsars]
            return replace(with_strain(SCALING_STRAINS[strain]), schedule=schedule, pulsars=pulsars)
        case "injections" if plan.source.chirp_mass:
            # Only frequencies that the binary model's prior allows for this mass.
            span = Span(0, plan.schedule.years * YEAR / DAY)
            chirping = BinaryCube.of(
                replace(priors, chirp_mass=(plan.source.chirp_mass,) * 2), span
            )
            drawn = Source(*chirping.sources(rng.random((1, chirping.dimensions)))[0].tolist())
            return replace(plan, source=replace(drawn, h0=plan.source.h0, iota=plan.source.iota))
        case "injections":
            return replace(plan, source=replace(drawn, h0=plan.source.h0, iota=plan.source.iota))
        case "calibration" | "nulls":
            names = sorted(pulsar.name for pulsar in plan.pulsars)
            sigmas = log_uniform(priors.sigma, rng.random(len(names)))
            phases = rng.uniform(0, 2 * np.pi, len(names))
            return replace(
                plan,
                source=drawn if experiment == "calibration" else Source(h0=0.0),
                sigma=dict(zip(names, sigmas.tolist(), strict=True)),
                phases=dict(zip(names, phases.tolist(), strict=True)),
            )
    return plan
