"""The upper limit on h0 in each pixel of the sky, within one bin of frequency.

A pixel's limit is a quantile of the posterior within it, so one importance sample can serve them
all, if its target is scaled to give each pixel the same weight. A pixel that still has too few
effective samples, as those beside a loud source do, is searched by itself.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from kalman_pta.inference.problem import Problem
from kalman_pta.inference.reweighting import ln_corrections
from kalman_pta.inference.scout import adapted, scout
from kalman_pta.likelihood.exact import Exact
from kalman_pta.likelihood.guide import Guide
from kalman_pta.likelihood.signals.interface import Cube
from kalman_pta.limits.frequencies import limited_by_prior
from kalman_pta.limits.part import SLICES, Part, at_edge
from kalman_pta.limits.sample import (
    PRECISE,
    UNIFORM,
    corrected,
    ln_tail_weights,
    searched,
    tilted,
)
from kalman_pta.numerics.arrays import BoolArray, FloatArray, IntArray
from kalman_pta.numerics.healpix import Pixel, pixel_count, pixels_at, positions
from kalman_pta.numerics.streams import derived_seed, stream
from kalman_pta.physics.source import ALPHA, DELTA, H0
from kalman_pta.physics.units import NANOHERTZ
from kalman_pta.sampling.importance import Weighted, weigh
from kalman_pta.sampling.mixture import Mixture

_WANTED = 400  # a pixel's effective samples
_WANTED_ALONE = 3000  # for a pixel that is searched by itself
_TRIAL = 200  # draws for each pixel, that measure its weight
_ROUNDS = 2  # of scaling the target and adapting to it
_BLOCK, _MOST_BLOCKS = 1000, 40  # draws for each pixel
_SHARED_PROBES = 96  # exact likelihoods in each slice, that correct a guide for all pixels
_ALIKE = 0.3  # the scatter of their corrections in ln Λ, beyond which each pixel needs its own


def sky_limits(exact: Exact, cube: Cube, nside: int, seed: int) -> pd.DataFrame:
    """A row for each pixel, in ring order, under a prior that is uniform in h0."""
    rng, count = stream(seed, "sky"), pixel_count(nside)
    problem, proposal = scout(Problem.of(exact, cube, thin=True), rng)
    problem = problem.unfocused()
    sky = _Sky(problem, nside)
    proposal = sky.levelled(proposal, rng)
    found = sky.parts(proposal, rng)
    if found:
        found = dict(zip(found, _corrected(list(found.values()), problem, rng), strict=True))
    if rest := [n for n in range(count) if n not in found or found[n].doubtful]:
        cubes, seed = [cube.within_pixel(Pixel(n, nside)) for n in rest], derived_seed(seed, "sky")
        alone = searched(problem, cubes, "h0", seed, _WANTED_ALONE, [UNIFORM])
        found |= {n: part for n, (part,) in zip(rest, alone, strict=True)}
    limits = np.array([found[n].limit for n in range(count)])
    low, high = np.array(cube.priors.omega) / NANOHERTZ
    alpha, delta = positions(np.arange(count), nside)
    return pd.DataFrame(
        {
            "f_low_nhz": low,
            "f_high_nhz": high,
            "pixel": np.arange(count),
            "ra_deg": np.degrees(alpha),
            "dec_deg": np.degrees(delta),
            "h0_upper_limit": limits,
            "h0_upper_limit_error": limits * [found[n].limit_error for n in range(count)],
            "limited_by_prior": limited_by_prior(limits, cube),
            "flagged": [found[n].doubtful for n in range(count)],
        }
    )


class _Sky:
    """Draws from the whole sky, sorted into pixels."""

    def __init__(self, problem: Problem, nside: int) -> None:
        self.problem, self.nside, self.count = problem, nside, pixel_count(nside)
        self.uniform = tilted(problem, H0, UNIFORM)

    def levelled(self, proposal: Mixture, rng: np.random.Generator) -> Mixture:
        """A proposal that visits each pixel about equally, and often goes beyond its limit."""
        everywhere, ln_masses = np.ones(self.count, dtype=bool), np.zeros(self.count)
        limits = np.full(self.count, self.problem.cube.priors.h0[1])

        def target(points: FloatArray) -> FloatArray:
            sources = self.problem.sources(points)
            pixels = self._pixels(sources)
            ln_tail = ln_tail_weights(sources[:, H0], limits[pixels])
            return self.uniform(points) - ln_masses[pixels] + ln_tail

        proposal = adapted(target, proposal, self.problem, rng, 1)
        for _ in range(_ROUNDS):
            draws = self._draws(proposal, _TRIAL, everywhere, rng)
            seen = np.array([each.ln_mean + np.log(len(each.points)) for each in draws.values()])
            ln_masses[:] = seen.max()
            ln_masses[list(draws)] = seen
            limits[list(draws)] = [self._part(each).limit for each in draws.values()]
            proposal = adapted(target, proposal, self.problem, rng, 1)
        return proposal

    def parts(self, proposal: Mixture, rng: np.random.Generator) -> dict[int, Part]:
        """Of the pixels that get enough samples."""
        pending, found = np.ones(self.count, dtype=bool), {}
        held: dict[int, Weighted] = {}
        for _ in range(_MOST_BLOCKS):
            for pixel, more in self._draws(proposal, _BLOCK, pending, rng).items():
                held[pixel] = held[pixel].joined(more) if pixel in held else more
                enough = held[pixel].effective_size >= _WANTED
                if enough and self._part(held[pixel]).limit_error < PRECISE:
                    found[pixel], pending[pixel] = self._part(held.pop(pixel)), False
            if not pending.any():
                break
        return found

    def _draws(
        self, proposal: Mixture, each: int, wanted: BoolArray, rng: np.random.Generator
    ) -> dict[int, Weighted]:
        """Only those in the `wanted` pixels are weighed."""
        uniforms = rng.random((each * self.count, proposal.uniforms))
        points, valid = proposal.draw(uniforms)
        pixels = self._pixels(self.problem.sources(points))
        if not (kept := valid & wanted[pixels]).any():
            return {}
        draws, pixels = weigh(self.uniform, proposal, uniforms[kept]), pixels[kept]
        order = np.argsort(pixels, kind="stable")
        numbers, firsts = np.unique(pixels[order], return_index=True)
        groups = zip(numbers.tolist(), np.split(order, firsts[1:]), strict=True)
        return {n: Weighted(draws.points[rows], draws.ln_weights[rows]) for n, rows in groups}

    def _part(self, draws: Weighted) -> Part:
        return Part.of(draws, self.problem, H0)

    def _pixels(self, sources: FloatArray) -> IntArray:
        return pixels_at(sources[:, ALPHA], sources[:, DELTA], self.nside)


def _corrected(parts: Sequence[Part], problem: Problem, rng: np.random.Generator) -> list[Part]:
    """One correction serves all pixels, if the guide is so good that they cannot differ much."""
    if not isinstance(guide := problem.surrogate, Guide):
        return list(parts)
    pooled = np.hstack([each.probes.reshape(SLICES, -1, each.probes.shape[1]) for each in parts])
    probes = np.concatenate([rng.choice(each, _SHARED_PROBES) for each in pooled])
    factors, nodes = ln_corrections(guide, probes, rng.random(len(probes)))
    if factors.std() > _ALIKE or at_edge(guide, nodes):
        return corrected(parts, problem, rng)
    return [each.corrected(factors) for each in parts]
