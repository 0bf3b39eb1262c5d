"""The sampler alone, on problems with closed forms."""

import gc
import weakref
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.special import ndtr

from kalman_pta.inference.posterior import worth, worth_of
from kalman_pta.sampling.adaptation import Adaptation, initial_mixture
from kalman_pta.sampling.climb import climb
from kalman_pta.sampling.importance import Weighted, pareto_smoothed, sample, systematic
from kalman_pta.sampling.mixture import GRID, Mixture
from kalman_pta.sampling.nested import run_nested
from kalman_pta.sampling.smc import Path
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
    broad = 0.4 * rng.dirichlet(np.full(GRID**2, 20))
    scales = roots @ roots.transpose(0, 2, 1) + 0.01 * np.eye(size)
    weights = np.array([0.1, 0.2, 0.3])
    proposal = Mixture(rng.random((3, size)), scales, weights, broad, (0, size - 1))
    draws = sample(lambda points: np.zeros(len(points)), proposal, 400_000, rng)
    assert draws.ln_mean == pytest.approx(0, abs=4 * draws.ln_mean_error)
    assert draws.shares @ draws.points == pytest.approx(np.full(size, 0.5), abs=0.004)


@pytest.mark.parametrize(
    "size, flat",
    [(2, [0]), (2, [0, 1]), (7, [1]), (7, [0, 6]), (8, [7]), (8, [2, 3]), (9, [0, 4, 8])],
)
def test_proposal_density_is_that_of_its_draws_when_some_axes_are_flat(size, flat):
    rng = np.random.default_rng(0)
    roots = 0.02 * rng.standard_normal((2, size, size))
    roots[0, flat] *= 10  # so that the wide axes are correlated with the others
    scales = roots @ roots.mT + 0.01 * np.eye(size)
    scales[0, flat, flat] += 0.1
    broad = np.full(GRID**2, 0.3 / GRID**2)
    proposal = Mixture(rng.random((2, size)), scales, np.array([0.5, 0.2]), broad, (0, size - 1))
    along = np.tile(proposal.means[0], (20, 1))
    along[:, flat] = rng.random((20, len(flat)))
    heights = proposal.component_densities(along)[0]
    assert heights == pytest.approx(heights[0])

    draws = sample(lambda points: np.zeros(len(points)), proposal, 400_000, rng)
    assert draws.ln_mean == pytest.approx(0, abs=4 * draws.ln_mean_error)
    # The weights must undo the component's peak, and leave no dependence between two axes.
    waves = np.cos(2 * np.pi * (draws.points - proposal.means[0]))
    moments = np.append(draws.shares @ waves, waves.T * draws.shares @ waves - np.eye(size) / 2)
    assert moments == pytest.approx(0, abs=4 * np.sqrt(0.5 / draws.effective_size))


@pytest.mark.parametrize("size", [2, 9])
def test_evidence_of_a_narrow_gaussian_is_found_in_any_dimension(size):
    rng, space, width = np.random.default_rng(0), PlainCube(size), 0.01

    def target(points):
        return -(((points - 0.3) / width) ** 2).sum(axis=1) / 2

    starts = rng.random((10, size))
    peaks = climb(target, starts, diagonal_covariances(space.typical_widths(starts)), rng)
    proposal = Adaptation(initial_mixture(peaks, space), space, rng).adapt(target)
    run = run_nested(target, proposal, 0.0, 1000, 30_000, rng)
    expected = size * np.log(np.sqrt(2 * np.pi) * width)
    assert run.ln_evidence == pytest.approx(expected, abs=4 * run.ln_evidence_error)


def test_a_finished_run_lets_go_of_its_likelihood_without_the_garbage_collector():
    broad = np.full(GRID**2, 0.5 / GRID**2)
    proposal = Mixture(np.full((1, 2), 0.5), 0.01 * np.eye(2)[None], np.array([0.5]), broad, (0, 1))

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


def test_adaptation_with_more_effort_covers_a_thin_curved_ridge():
    rng, space, width = np.random.default_rng(0), PlainCube(6), 0.015

    def ridge(points):
        return 0.5 + 0.3 * np.sin(2 * np.pi * points[:, :2] @ [[1, 1, 0], [0, 1, 1]])

    def target(points):
        return -(((points[:, 3:] - ridge(points)) / width) ** 2).sum(axis=1) / 2

    expected, exact = 3 * np.log(np.sqrt(2 * np.pi) * width), rng.random((100_000, 6))
    exact[:, 3:] = rng.normal(ridge(exact), width)

    def efficiency(proposal):
        """From exact draws, since a proposal's own seldom visit the places that it neglects."""
        return 1 / np.mean(np.exp(target(exact) - expected) / proposal.density(exact))

    starts = rng.random((10, 6))
    peaks = climb(target, starts, diagonal_covariances(space.typical_widths(starts)), rng)
    first = initial_mixture(peaks, space)
    after = Adaptation(first, space, rng).adapt(target, effort=3)
    assert efficiency(first) < 0.001
    assert efficiency(after) > 0.2
    draws = sample(target, after, 200_000, rng)
    assert draws.ln_mean == pytest.approx(expected, abs=4 * draws.ln_mean_error)


def test_smoothing_makes_the_mean_of_heavy_weights_more_accurate():
    # Pareto weights of shape k have the mean 1 / (1 - k), and from k = 0.5 no variance.
    shape, rng = 0.55, np.random.default_rng(0)
    raw = rng.exponential(shape, (1000, 2000)) + np.log(1 - shape)
    smoothed, shapes = map(np.array, zip(*map(pareto_smoothed, raw), strict=True))
    assert shapes.mean() == pytest.approx(shape, abs=0.03)
    before, after = (np.exp(each).mean(axis=1) - 1 for each in (raw, smoothed))
    assert np.linalg.norm(after) < 0.8 * np.linalg.norm(before)
    assert abs(after.mean()) < after.std()


def test_smoothing_leaves_tame_weights_nearly_as_they_are():
    raw = np.random.default_rng(0).normal(0, 0.5, 5000)
    smoothed, _ = pareto_smoothed(raw)
    assert smoothed == pytest.approx(raw, abs=0.25)
    assert np.exp(smoothed).mean() == pytest.approx(np.exp(raw).mean(), rel=0.002)


WIDTH, NORMALS = 0.05, 8


def gaussian_path(slope, narrowing, rng):
    """From a Gaussian, to one that is narrower and whose normals are shifted."""

    def start(points):
        return -(((points - 0.5) / WIDTH) ** 2).sum(axis=1) / 2

    def ln_ratio(points, normals):
        own = (slope * normals - narrowing * normals**2 / 2).sum(axis=1)
        return (own + narrowing * start(points))[:, None]

    def draws(count):
        return Weighted(0.5 + WIDTH * rng.standard_normal((count, 2)), np.zeros(count))

    return Path(start, draws, ln_ratio, NORMALS)


@pytest.mark.parametrize(
    "slope, narrowing, tempered",
    [(0.1, 0.0, False), (1.5, 0.0, True), (0.0, 2.0, True)],
    ids=["as drawn", "shifted", "narrowed"],
)
def test_a_path_gives_the_ratio_of_two_gaussian_evidences(slope, narrowing, tempered):
    rng = np.random.default_rng(0)
    path = gaussian_path(slope, narrowing, rng)
    found = path.follow(1000, lambda particles: 1000 / particles.effective_families, 400_000, rng)
    expected = NORMALS * slope**2 / (2 + 2 * narrowing) - (NORMALS + 2) * np.log1p(narrowing) / 2
    assert (found.steps > 1) == tempered
    assert found.effective_families >= 1000
    assert found.ln_mean == pytest.approx(expected, abs=4 * found.ln_mean_error)
    rows = systematic(found.shares, 2000, rng)
    assert found.normals[rows].mean() == pytest.approx(slope / (1 + narrowing), abs=0.05)
    assert found.points[rows].std() == pytest.approx(WIDTH / np.sqrt(1 + narrowing), rel=0.08)


def worth_by_scatter(means):
    """Of samples with these means, from a uniform distribution."""
    return 1 / (12 * np.mean((np.array(means) - 0.5) ** 2))


@pytest.mark.parametrize("count, narrowing", [(500, 0.0), (2000, 8.0), (50_000, 8.0)])
def test_resampled_rows_scatter_as_the_draws_that_they_are_said_to_be_worth(count, narrowing):
    rng, means, claims = np.random.default_rng(0), [], []
    for _ in range(300):
        points = rng.standard_normal((count, 2))
        draws = Weighted(points, -narrowing * (points**2).sum(axis=1) / 2)
        rows = systematic(draws.shares, 2000, rng)
        means.append(ndtr(points[rows] * np.sqrt(1 + narrowing)).mean(axis=0))
        claims.append(worth(points[rows], rows))
    # 600 means give a variance to 6%.
    assert np.mean(claims) == pytest.approx(worth_by_scatter(means), rel=0.2)


@pytest.mark.parametrize("narrowing, tempered", [(0.4, False), (2.0, True)])
def test_so_do_the_rows_of_particles(narrowing, tempered):
    rng, means, claims = np.random.default_rng(0), [], []
    for _ in range(300):
        path = gaussian_path(0.0, narrowing, rng)
        found = path.follow(300, lambda particles: 600 / len(particles.points), 100_000, rng)
        rows = systematic(found.shares, 2000, rng)
        means.append(ndtr((found.points[rows] - 0.5) * np.sqrt(1 + narrowing) / WIDTH).mean(axis=0))
        claims.append(worth_of(found, rows))
    assert (found.steps > 1) == tempered
    assert np.mean(claims) == pytest.approx(worth_by_scatter(means), rel=0.2)
