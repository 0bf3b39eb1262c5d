"""Analyse a batch of data sets."""

import hashlib
import sys
import time
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from kalman_pta.detection.joint import joint_fit
from kalman_pta.fingerprint import fingerprint
from kalman_pta.inference.fit import fit_source
from kalman_pta.io.stored.batches import DataSet
from kalman_pta.io.stored.fits import Fits
from kalman_pta.io.text.config import Config
from kalman_pta.likelihood.priors import priors_of
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.streams import derived_seed


def fit_batch(
    sets: Sequence[DataSet],
    settings: Config,
    model: str,
    experiment: str,
    output: Path,
    cores: int = 1,
    checkpoint_seconds: float = 600,
) -> Fits:
    """`output` is where the batch will go. Checkpoints are kept beside it."""
    rows, posteriors = [], []
    for each in sets:
        seed = derived_seed(settings["seed"], "search", experiment, each.index)
        label, began = f"{experiment} {each.index} (seed {seed})", time.process_time()
        try:
            row, sources = _analyse(each, settings, model, seed, cores)
            if settings["method"] == "joint":
                row, sources = _jointly(each, settings, row, output.parent, checkpoint_seconds)
        except Exception as error:
            alone = output.with_name(f"{each.index}-{each.index}.npz")
            error.add_note(f"This was analysis {label}. To rerun it alone, ask for {alone}")
            raise
        seconds = time.process_time() - began
        print(f"{label}: ln B = {row['ln_bayes_factor']:.2f}, in {seconds:.2f} s of CPU")
        if row["flags"]:
            print(f"flagged: {label}: {row['flags']}", file=sys.stderr)
        rows.append(row)
        posteriors.append(sources)
    return Fits(pd.DataFrame(rows), np.array(posteriors))


def _analyse(
    each: DataSet, settings: Config, model: str, seed: int, cores: int
) -> tuple[Config, FloatArray]:
    priors = priors_of(settings["priors"])
    fit = fit_source(
        each.data, model, priors, seed, settings["live_points"], settings["free_slope"], cores
    )
    row = {
        "index": each.index,
        "seed": seed,
        **each.source.as_dict(),
        "error_hz": each.error_hz,
        "ln_bayes_factor": fit.ln_bayes_factor,
        "ln_bayes_factor_error": fit.ln_bayes_factor_error,
        "flags": "; ".join(fit.flags),
        **asdict(fit.diagnostics),
    }
    # A steady source is a binary with no mass.
    return row | {name: row.get(name, 0.0) for name in SIGNALS[model].parameters}, fit.sources


def _jointly(
    each: DataSet, settings: Config, fast: Config, folder: Path, checkpoint_seconds: float
) -> tuple[Config, FloatArray]:
    """The joint fit cannot tell when it has missed the peak, so the fast search checks it."""
    # A checkpoint is resumed only for the same data, settings and code.
    digest = hashlib.sha256(f"{settings} {fingerprint(Path(__file__))}".encode())
    for series in each.data:
        digest.update(repr(series.pulsar).encode() + series.residuals.tobytes())
    checkpoints = folder / "checkpoints" / f"{each.index}-{digest.hexdigest()[:12]}"
    priors, live_points = priors_of(settings["priors"]), settings["live_points"]
    joint = joint_fit(each.data, priors, fast["seed"], live_points, checkpoints, checkpoint_seconds)
    gap = abs(joint.ln_bayes_factor - fast["ln_bayes_factor"])
    error = np.hypot(joint.ln_bayes_factor_error, fast["ln_bayes_factor_error"])
    disagreement = f"the fast search gives ln B = {fast['ln_bayes_factor']:.2f}"
    row = fast | {
        "ln_bayes_factor": joint.ln_bayes_factor,
        "ln_bayes_factor_error": joint.ln_bayes_factor_error,
        "flags": disagreement if gap > 3 * error else fast["flags"],
        "nested_calls": joint.calls,
    }
    return row, joint.sources
