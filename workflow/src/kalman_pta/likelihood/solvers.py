"""The two ways to a pulsar's products at each node of its noise, and the choice between them.

Times of arrival are compressed once. Frequencies keep their own epochs, since their wandering is
not smooth, and for steady waves a pass of the filter for each node then costs less than any dense
matrix would.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from kalman_pta.errors import InputError
from kalman_pta.kalman.compression import Compressed, coarsened, compress, grid
from kalman_pta.kalman.model import LinearModel
from kalman_pta.kalman.reduction import PulsarTable, reduce_pulsar
from kalman_pta.likelihood.adequacy import plain_trial
from kalman_pta.likelihood.modes import NO_BACKGROUND, Background, Diagonalised
from kalman_pta.likelihood.noise.choice import own_noise
from kalman_pta.likelihood.noise.interface import Noise
from kalman_pta.likelihood.noise.power_law import PowerLaw
from kalman_pta.likelihood.noise.reach import reaching
from kalman_pta.likelihood.noise.rule import Rule
from kalman_pta.likelihood.noise.wandering import Wandering
from kalman_pta.likelihood.priors import Priors
from kalman_pta.numerics.arrays import FloatArray
from kalman_pta.size_limits import MAX_COMPRESSION_BYTES, MAX_GRID_POINTS

_FEWEST_HARMONICS = 36  # that a grid resolves, whatever the band: wandering has no highest one
_MISPLACED = 0.03  # the share of the wandering's posterior that a finer grid may move
_WORTHWHILE = 1500  # grid points, beyond which the filter is the quicker, if it can do the job


@dataclass(frozen=True, eq=False)
class OnEpochs:
    model: LinearModel
    noise: Wandering
    resolution: int = 1
    rule: Rule = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "rule", self.noise.rule(self.model, None, self.resolution))

    def table(self, omegas: FloatArray, background: Background) -> PulsarTable:
        return reduce_pulsar(self.model, omegas, self.rule.amplitudes, self.rule.weights)

    @cached_property
    def ln_masses(self) -> FloatArray:
        """Each node's ln (weight × L), with no source."""
        heights = [plain_trial(self.model, each).ln_likelihood[0] for each in self.rule.amplitudes]
        return heights + np.log(self.rule.weights)

    def ln_evidence(self) -> float:
        """With no source or background, and with a constant that depends on the TOAs alone."""
        return float(np.logaddexp.reduce(self.ln_masses))

    def with_more_nodes(self) -> "OnEpochs":
        return replace(self, resolution=2 * self.resolution)

    @cached_property
    def finer(self) -> "OnEpochs":
        """A more accurate solver, to check this one with."""
        return self.with_more_nodes()


@dataclass(frozen=True, eq=False)
class OnGrid:
    """It works on every other point of `fine`, and keeps the whole of that for its checks."""

    model: LinearModel
    noise: Noise
    common: PowerLaw
    fine: Compressed
    memory: float  # in bytes, for modes
    resolution: int = 1
    coarse: bool = True
    algebra: Diagonalised = field(init=False)

    def __post_init__(self) -> None:
        used = coarsened(self.fine, self.model) if self.coarse else self.fine
        settings = self.noise, self.common, self.resolution, self.memory
        object.__setattr__(self, "algebra", Diagonalised(self.model, used, *settings))

    @property
    def rule(self) -> Rule:
        return self.algebra.rule

    def table(self, omegas: FloatArray, background: Background) -> PulsarTable:
        return self.algebra.table(self.algebra.waves(omegas), background)

    def ln_evidence(self) -> float:
        """The same as `OnEpochs` gives."""
        algebra, plain = self.algebra, plain_trial(self.model).ln_likelihood[0]
        gains = (
            algebra.modes(NO_BACKGROUND).ln_noise + (algebra.data[: algebra.reach] ** 2).sum() / 2
        )
        return float(plain + np.logaddexp.reduce(gains + np.log(self.rule.weights)))

    def with_more_nodes(self) -> "OnGrid":
        return replace(self, resolution=2 * self.resolution)

    def on_whole_grid(self) -> "OnGrid":
        return replace(self, coarse=False, memory=0)

    @cached_property
    def finer(self) -> "OnGrid":
        """A more accurate solver, to check this one with."""
        return replace(self, coarse=False, memory=0, resolution=2 * self.resolution)

    def resolving_its_noise(self) -> "OnGrid":
        """Wandering has power between the grid's points, so if it is strong they must be close."""
        pulsar = self
        while self.model.wanders:
            own, finer = (
                np.exp(each.algebra.ln_posterior(NO_BACKGROUND))
                for each in (pulsar, pulsar.on_whole_grid())
            )
            if np.abs(own - finer).sum() / 2 < _MISPLACED or not (
                better := pulsar.with_finer_grid()
            ):
                break
            pulsar = better
        return pulsar

    def with_finer_grid(self) -> "OnGrid | None":
        step = self.fine.step / 2
        if np.array_equal(grid(self.model, 2 * self.fine.step), np.unique(self.model.times)):
            return None  # even the coarse grid is the epochs themselves
        return replace(self, fine=compress(self.model, step)) if _fits(self.model, step) else None


Solver = OnEpochs | OnGrid


def compression(
    model: LinearModel, priors: Priors, harmonics: int, needed: bool = False
) -> Compressed | None:
    """All that a search needs of this pulsar's data, or None if it is better left on its epochs.

    `harmonics` are the background's. A compression is `needed` for waves that are not steady.
    """
    if not model.integrated:
        return _on_its_epochs(model) if needed else None
    harmonics = max(harmonics, own_noise(model, priors).harmonics)
    noise_omega = 2 * math.pi * max(harmonics, _FEWEST_HARMONICS) / model.span.duration
    step = 0.5 / max(priors.omega[1], noise_omega)
    worthwhile = _fits(model, step) and len(grid(model, step)) <= _WORTHWHILE
    if not (needed or harmonics or worthwhile):
        return None
    if not _fits(model, step):
        raise InputError(
            f"priors: {model.name} would need a grid of {len(grid(model, step)):,} points for its "
            f"{len(model.data):,} TOAs, which is too large for a binary, fitted red noise or a "
            "background. Lower the upper bound on omega, which is in rad/s."
        )
    return compress(model, step)


def _on_its_epochs(model: LinearModel) -> Compressed:
    step = float(np.ptp(model.times)) / (4 * len(model.times))  # so short that the epochs are fewer
    if not _fits(model, step):
        raise InputError(
            f"data: {model.name} has {len(grid(model, step)):,} epochs, and the binary model takes "
            f"at most {MAX_GRID_POINTS:,} frequencies of one pulsar. Average neighbouring epochs."
        )
    return compress(model, step)


def solver(
    model: LinearModel, fine: Compressed | None, priors: Priors, common: PowerLaw, memory: float
) -> Solver:
    noise = own_noise(model, priors)
    if fine is not None:
        if isinstance(noise, PowerLaw):
            noise = reaching(noise, common, model, fine, priors.omega[1])
        return OnGrid(model, noise, common, fine, memory).resolving_its_noise()
    if not isinstance(noise, Wandering) or common.harmonics:
        raise ValueError(f"{model.name} must be compressed for its noise to be fitted")
    return OnEpochs(model, noise)


def _fits(model: LinearModel, step: float) -> bool:
    points = len(grid(model, step))
    return points <= MAX_GRID_POINTS and 8 * points * len(model.data) <= MAX_COMPRESSION_BYTES
