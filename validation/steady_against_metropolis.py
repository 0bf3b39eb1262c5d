"""Test the two things on which a steady source's PP plot rests, more sharply than it can.

    envs/run python validation/steady_against_metropolis.py RESULTS...

Each folder is a run of config/calibration.yaml. The sampler is right if plain Metropolis steps
leave its posteriors as they are. The likelihood is right if they leave new injections as they are,
since the truth is then a draw from its own posterior. The exit status is zero if no parameter's
mean rank is off by four standard errors.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import kalman_pta as kp
from kalman_pta.analysis.scores import by_parameter, covered, scores
from kalman_pta.experiments.synthetic import data_set
from kalman_pta.inference.fit import build_problem
from kalman_pta.inference.problem import Problem
from kalman_pta.io.stored.fits import Fits, read_fits
from kalman_pta.io.text.config import Config
from kalman_pta.likelihood.priors import priors_of
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.numerics.threads import serial_blas
from kalman_pta.physics.source import OMEGA, PARAMETERS
from kalman_pta.sampling.space import fraction

NEW, CHAINS, STEPS = 1000, 100, 300  # NEW is for each folder
RNG = np.random.default_rng(1)


@cache
def inputs_of(folder: Path) -> tuple[Config, list[kp.Pulsar]]:
    config = yaml.safe_load((folder / "config.yaml").read_text())
    return config, kp.read_pulsars(folder / "pulsars.csv")


def problem_of(folder: Path, index: int, fixed: bool) -> tuple[Problem, FloatArray]:
    """With the injected source. Its frequency is known, if `fixed`."""
    config, pulsars = inputs_of(folder)
    each, priors = data_set(config, pulsars, "calibration", index), priors_of(config["priors"])
    priors = replace(priors, omega=(each.source.omega,) * 2) if fixed else priors
    problem = build_problem(each.data, "pulsar", priors, config["free_slope"])
    return problem, each.source.as_array()[None]


def walk(problem: Problem, points: FloatArray, jumps: Callable[[int], FloatArray]) -> FloatArray:
    """Every step of each chain. The cube's faces are joined, which keeps a jump symmetric.

    It is not the package's own walk, since it is a check on the package's sampling.
    """
    heights, path = problem(points), []
    for _ in range(STEPS):
        trial = problem(moved := fraction(points + jumps(len(points))))
        taken = trial - heights > -RNG.exponential(size=len(points))
        points, heights = np.where(taken[:, None], moved, points), np.where(taken, trial, heights)
        path.append(points)
    return np.array(path)


def blind_jumps(count: int) -> FloatArray:
    """Of any size, along a few of the coordinates."""
    shape = count, len(PARAMETERS)
    sizes = 10 ** RNG.uniform(-2.5, 0, (count, 1))
    return sizes * RNG.standard_normal(shape) * (RNG.random(shape) < 0.3)


def sampled_again(folder: Path, index: int, posterior: FloatArray) -> FloatArray:
    problem = problem_of(folder, index, fixed=False)[0].sharpened(posterior)[0]
    points = problem.cube.points(posterior)

    def jumps(count: int) -> FloatArray:
        first, second = RNG.choice(points, (2, count))
        shaped = (fraction(first - second + 0.5) - 0.5) * RNG.uniform(0.1, 0.7, (count, 1))
        return np.where(RNG.random((count, 1)) < 0.7, shaped, blind_jumps(count))

    path = walk(problem, RNG.choice(points, CHAINS), jumps)
    return problem.sources(path[STEPS // 2 :: 10].reshape(-1, len(PARAMETERS)))


def new_injections(folder: Path, first: int) -> Iterator[FloatArray]:
    """Each truth's ranks among chains that share a start with it (Besag and Clifford 1989).

    Those are uniform however slowly the chains mix.
    """
    for index in range(first, first + NEW):
        problem, truth = problem_of(folder, index, fixed=True)
        problem = problem.sharpened(truth)[0]
        start = walk(problem, problem.cube.points(truth), blind_jumps)[-1]
        ends = problem.sources(walk(problem, start.repeat(CHAINS // 5, axis=0), blind_jumps)[-1])
        tied = np.isclose(ends, truth, rtol=1e-9, atol=0)
        below = ((ends < truth) & ~tied).sum(axis=0)
        yield (below + RNG.random(len(PARAMETERS)) * (tied.sum(axis=0) + 1)) / (len(ends) + 1)


def main(*folders: str) -> int:
    before, after = [], []
    ranks: list[FloatArray] = []
    for folder in map(Path, folders):
        fits = read_fits(sorted(folder.glob("fits/pulsar/calibration/*.npz")))
        indices = fits.summary["index"]
        again = [sampled_again(folder, *x) for x in zip(indices, fits.posteriors, strict=True)]
        before.append(scores(fits))
        after.append(scores(Fits(fits.summary, np.array(again))))
        ranks.extend(new_injections(folder, indices.max() + 1))
    ours, theirs = (pd.concat(each, ignore_index=True) for each in (before, after))
    moves = by_parameter(theirs, "rank") - by_parameter(ours, "rank")
    new = pd.DataFrame(ranks, columns=PARAMETERS).drop(columns=PARAMETERS[OMEGA])
    errors = pd.DataFrame({"sampler": moves.mean() / moves.sem()})
    errors["likelihood"] = (new.mean() - 0.5) / new.sem()
    print(f"Mean ranks, in standard errors:\n{errors.round(1)}\n")
    print(
        f"The mean rank of h0 in {len(ours)} searches is {ours['h0_rank'].mean():.3f} ± "
        f"{ours['h0_rank'].sem():.3f}. Metropolis steps move it by {moves['h0'].mean():.4f} ± "
        f"{moves['h0'].sem():.4f}, and no parameter's by over {moves.mean().abs().max():.4f}. "
        f"Their 90% intervals hold the truth {covered(theirs).mean(axis=None):.1%} of the time. "
        f"In {len(new)} new injections it is {new['h0'].mean():.3f} ± {new['h0'].sem():.3f}, "
        f"and no parameter's is over {errors['likelihood'].abs().max():.1f}σ from a half."
    )
    return int(errors.abs().max(axis=None) > 4)


if __name__ == "__main__":
    with serial_blas():
        sys.exit(main(*sys.argv[1:]))
