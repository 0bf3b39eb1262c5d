"""The sampler alone, on problems with closed forms."""

import gc
import weakref
from dataclasses import dataclass

import numpy as np
import pytest

from kalman_pta.sampling.adaptation import adapt, initial_mixture
from kalman_pta.sampling.bridge import Bridge
from kalman_pta.sampling.climb import climb
from kalman_pta.sampling.importance import sample
from kalman_pta.sampling.mixture import GRID, Mixture
from kalman_pta.sampling.nested import run_nested
from kalman_pta.sampling.patching import patched
from kalman_pta.sampling.space import diagonal_covariances


@dataclass
class PlainCube:
    dimensions: int
    scale_axes = (0, 1)

    def typical_widths(self, points):
        return np.full(points.shape, 0.1)


@pytest.mark.parametrize("size", [2, 7, 8, 9])
def test_proposal_density_is_that_of_its_draws(size):
    rng = np.random.default_rng(0)
    roots = 0.06 * rng.standard_normal((3, size, size))
    floor = 0.4 * rng.dirichlet(np.full(GRID**2, 20))
    scales = roots @ roots.transpose(0, 2, 1) + 0.01 * np.eye(size)
    weights = np.array([0.1, 0.2, 0.3])
    proposal = Mixture(rng.random((3, size)), scales, weights, floor, (0, size - 1))
    draws = sample(lambda points: np.zeros(len(points)), proposal, 400_000, rng)
    assert draws.ln_mean == pytest.approx(0, abs=4 * draws.ln_mean_error)
    assert draws.shares @ draws.points == pytest.approx(np.full(size, 0.5), abs=0.004)


@pytest.mark.parametrize("size", [2, 9])
def test_evidence_of_a_narrow_gaussian_is_found_in_any_dimension(size):
    rng, space, width = np.random.default_rng(0), PlainCube(size), 0.01

    def target(points):
        return -(((points - 0.3) / width) ** 2).sum(axis=1) / 2

    starts = rng.random((10, size))
    peaks = climb(target, starts, diagonal_covariances(space.typical_widths(starts)), rng)
    proposal = adapt(target, initial_mixture(peaks, space), space, rng)
    run = run_nested(target, proposal, 0.0, 1000, 30_000, rng)
    expected = size * np.log(np.sqrt(2 * np.pi) * width)
    assert run.ln_evidence == pytest.approx(expected, abs=4 * run.ln_evidence_error)


def test_a_finished_run_lets_go_of_its_likelihood_without_the_garbage_collector():
    floor = np.full(GRID**2, 0.5 / GRID**2)
    proposal = Mixture(np.full((1, 2), 0.5), 0.01 * np.eye(2)[None], np.array([0.5]), floor, (0, 1))

    def sampled():
        def target(points):
            return -((points - 0.5) ** 2).sum(axis=1)

        run_nested(target, proposal, 0.0, 50, 500, np.random.default_rng(0))
        return weakref.ref(target)

    gc.disable()
    try:
        first, _ = sampled(), sampled()  # bilby holds the latest in a global
        assert first() is None
    finally:
        gc.enable()


def test_patches_cover_a_thin_curved_ridge():
    rng, space, width = np.random.default_rng(0), PlainCube(6), 0.015

    def target(points):
        angles = 2 * np.pi * points[:, :3]
        ridge = 0.5 + 0.3 * np.sin(angles + np.roll(angles, 1, axis=1))
        return -(((points[:, 3:] - ridge) / width) ** 2).sum(axis=1) / 2

    starts = rng.random((10, 6))
    peaks = climb(target, starts, diagonal_covariances(space.typical_widths(starts)), rng)
    proposal = adapt(target, initial_mixture(peaks, space), space, rng)
    before, after = (
        sample(target, each, 200_000, rng)
        for each in (proposal, patched(target, proposal, space, rng)[0])
    )
    assert after.efficiency > 2 * before.efficiency
    expected = 3 * np.log(np.sqrt(2 * np.pi) * width)
    assert after.ln_mean == pytest.approx(expected, abs=4 * after.ln_mean_error)


@pytest.mark.parametrize(
    "slope, narrowing, steps",
    [(0.1, 0.0, "plain"), (1.5, 0.0, "plain"), (0.0, 2.0, "annealed")],
    ids=["as drawn", "shifted", "annealed"],
)
def test_bridge_gives_the_ratio_of_two_gaussian_evidences(slope, narrowing, steps):
    rng, width, size = np.random.default_rng(0), 0.05, 8

    def target(points):
        return -(((points - 0.5) / width) ** 2).sum(axis=1) / 2

    def ln_ratio(points, normals):
        return (slope * normals - narrowing * normals**2 / 2).sum(axis=1) + narrowing * target(
            points
        )

    pool = 0.5 + width * rng.standard_normal((50_000, 2))
    crossed = Bridge(ln_ratio, target, pool, np.zeros(size)).cross(1000, 400_000, rng)
    expected = size * slope**2 / (2 + 2 * narrowing) - (size + 2) * np.log1p(narrowing) / 2
    assert (crossed.steps > 1) == (steps == "annealed")
    assert crossed.draws.effective_size >= 1000
    assert crossed.draws.ln_mean == pytest.approx(expected, abs=4 * crossed.draws.ln_mean_error)
    points, normals = crossed.resample(2000, rng)
    assert normals.mean() == pytest.approx(slope / (1 + narrowing), abs=0.05)
    assert points.std() == pytest.approx(width / np.sqrt(1 + narrowing), rel=0.08)
