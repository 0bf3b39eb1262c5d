"""Nested sampling with dynesty, through bilby, on the repartitioned problem.

With q as the prior and Λ π / q as the likelihood, the evidence and the posterior are unchanged
(Chen et al. 2019), and little is left to compress. dynesty works on the uniform numbers that
make a draw from q. New live points come by rejection from a stream of such draws, weighed in
blocks, so they are exact and independent.
"""

import logging
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import bilby
import numpy as np
from bilby.core.sampler.dynesty import Dynesty
from dynesty.internal_samplers import InternalSampler, SamplerArgument, SamplerReturn

from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.sampling.importance import Weighted, weigh
from kalman_pta.sampling.mixture import Mixture
from kalman_pta.sampling.space import LnDensity

_BLOCK = 8192


@dataclass(frozen=True, eq=False)
class NestedRun:
    ln_evidence: float
    ln_evidence_error: float
    samples: Weighted
    calls: int


@contextmanager
def quiet_bilby() -> Iterator[None]:
    """Silence bilby's running commentary, and dynesty's remarks on a budget or a plateau."""
    logger = logging.getLogger("bilby")
    before = logger.level
    logger.setLevel(logging.WARNING)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The sampling was stopped short|.*plateau")
            yield
    finally:
        logger.setLevel(before)


class _Repartitioned(bilby.Likelihood):
    def __init__(self, ln_weights: Callable[[FloatArray], FloatArray], keys: list[str]) -> None:
        super().__init__()
        self.ln_weights, self.keys = ln_weights, keys

    def log_likelihood(self, parameters: Any = None) -> float:
        return float(self.ln_weights(np.array([[parameters[key] for key in self.keys]]))[0])


class _Rejection(InternalSampler):
    """Hands dynesty the next draw whose weight is above its threshold."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.refill: Callable[[], tuple[FloatArray, FloatArray]] = settings["refill"]
        self.uniforms: FloatArray = np.empty((0, 0))
        self.waiting: Iterator[tuple[int, float]] = iter(())

    def sample(self, arguments: SamplerArgument) -> SamplerReturn:
        calls, threshold = 0, float(arguments.loglstar)
        while True:
            for index, ln_weight in self.waiting:
                calls += 1
                if ln_weight > threshold:
                    point = self.uniforms[index].copy()
                    return SamplerReturn(point, point, ln_weight, calls, [], None, None)
            self.uniforms, ln_weights = self.refill()
            self.waiting = enumerate(ln_weights.tolist())


class _InMemory(Dynesty):
    """bilby's dynesty without its files and signal handlers, for a run that takes a moment.

    `bilby.run_sampler` would also start pip, to list packages, on every call.
    """

    def _check_cached_result(self, result_class: Any = None) -> None:
        self.cached_result = None

    def run_sampler(self) -> Any:
        self._setup_pool()
        sampler = self.sampler_init(
            self.log_likelihood, self.prior_transform, self.ndim, **self.sampler_init_kwargs
        )
        sampler.run_nested(**self.sampler_function_kwargs)
        # bilby's settings refer back to this object. That cycle would keep the likelihood's
        # tables until a full garbage collection, which a batch of analyses may never reach.
        self.__dict__.clear()
        return sampler.results


def run_nested(
    target: LnDensity,
    proposal: Mixture,
    offset: float,
    live_points: int,
    budget: int,
    rng: np.random.Generator,
) -> NestedRun:
    """Run for at most `budget` draws. `offset`, a rough ln B, keeps dynesty's numbers small."""

    def ln_weights(uniforms: FloatArray) -> FloatArray:
        return weigh(target, proposal, uniforms).ln_weights - offset

    def refill(count: int = _BLOCK) -> tuple[FloatArray, FloatArray]:
        uniforms = rng.random((count, proposal.uniforms))
        # A draw with no weight gets a distinct, vanishing one: ties slow dynesty down.
        return uniforms, np.maximum(ln_weights(uniforms), -1e3 * (1 + uniforms[:, 1]))

    keys = [f"u{index}" for index in range(proposal.uniforms)]
    uniforms, first_weights = refill(live_points)
    with quiet_bilby():
        run = _InMemory(
            _Repartitioned(ln_weights, keys),
            bilby.core.prior.PriorDict({key: bilby.core.prior.Uniform(0, 1) for key in keys}),
            soft_init=True,
            skip_import_verification=True,
            nlive=live_points,
            live_points=(uniforms, uniforms.copy(), first_weights, None),
            sample=_Rejection(refill=refill),
            bound="none",
            first_update={"min_ncall": 0, "min_eff": np.inf},
            update_interval=10**9,
            dlogz=0.05,
            maxcall=budget,
            rstate=rng,
            print_progress=False,
        ).run_sampler()
    return NestedRun(
        ln_evidence=float(run.logz[-1] + offset),
        ln_evidence_error=_evidence_error(run),
        samples=Weighted(proposal.draw(run.samples_u)[0], run.logwt),
        calls=int(run.ncall.sum()),
    )


def _evidence_error(run: Any) -> float:
    """The scatter in ln Z that the unknown volume of each shell causes, to first order.

    dynesty's own √(H / n) assumes a long run, and is several times too large for a short one.
    """
    later = 1 - np.exp(run.logz - run.logz[-1])
    under_contour = np.exp(run.logl + run.logvol - run.logz[-1])
    shrinkage = np.expm1(-np.diff(run.logvol, prepend=0))  # 1 / the number of live points
    return float(np.linalg.norm((later - under_contour) * shrinkage))
