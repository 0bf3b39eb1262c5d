"""The posterior under one correlation, and the evidence for each, with their checks."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from kalman_pta.background.chains import Chains, Run
from kalman_pta.background.coefficients import Coefficients
from kalman_pta.background.common import CommonProcess
from kalman_pta.inference.correct import FEWEST
from kalman_pta.likelihood.noise_grid import grid_flags
from kalman_pta.numerics.progress import Progress, counter
from kalman_pta.numerics.streams import stream
from kalman_pta.numerics.threads import spread
from kalman_pta.physics.noise.process import Process
from kalman_pta.sampling.smc import Particles

EFFECTIVE = 1000  # samples that are sought, of every parameter
_CONVERGED = 400  # the fewest that Vehtari et al. (2021) would trust
_AGREEMENT = 4.0  # standard errors, within which the chains' evidence must be the grid's


@dataclass(frozen=True, eq=False)
class Measurement:
    common: CommonProcess
    process: Process
    run: Run
    evidences: Mapping[str, Particles]
    grid_error: float

    @classmethod
    def of(
        cls,
        common: CommonProcess,
        processes: Mapping[str, Process],
        chosen: str,
        seed: int,
        progress: Progress,
    ) -> "Measurement":
        """The posterior of the `chosen` process. If there are others, the evidence for each too."""
        tick = counter(progress, f"sampling under {', '.join(processes)}", len(processes))

        def one(name: str) -> tuple[Particles | None, Run | None]:
            model = Coefficients.of(common.exact, common.products, processes[name].correlation)
            chains = Chains(model, processes[name], stream(seed, "background", name))
            found = chains.evidence() if len(processes) > 1 else None
            run = chains.sample(EFFECTIVE) if name == chosen else None
            tick()
            return found, run

        names = sorted(processes, key=lambda name: name != chosen)  # the longest goes first
        found = dict(zip(names, spread(one, names, common.exact.cores), strict=True))
        (run,) = (run for _, run in found.values() if run)
        evidences = {name: each for name in processes if (each := found[name][0])}
        return cls(common, processes[chosen], run, evidences, common.grid.error(common.exact))

    @property
    def posterior(self) -> pd.DataFrame:
        """One chain after another."""
        values = self.process.values(self.run.rows)
        return pd.DataFrame(values, columns=list(self.process.parameters))

    @property
    def correlations(self) -> dict[str, dict[str, float]] | None:
        """Each one's Bayes factor against no background. The common process's is the grid's."""
        found = {name: (x.ln_mean, x.ln_mean_error) for name, x in self.evidences.items()}
        found |= {"common": (self.common.ln_bayes_factor, 0.0)} if found else {}
        return {
            name: {"ln_bayes_factor": x, "ln_bayes_factor_error": math.hypot(e, self.grid_error)}
            for name, (x, e) in found.items()
        } or None

    @property
    def effective_samples(self) -> dict[str, float]:
        return dict(zip(self.process.free, self.run.effective_sizes.tolist(), strict=True))

    @property
    def diagnostics(self) -> dict[str, Any]:
        evidences = {
            name: {
                "ln_bayes_factor": each.ln_mean,
                "error": each.ln_mean_error,
                "effective_samples": each.effective_families,
                "steps": each.steps,
            }
            for name, each in self.evidences.items()
        }
        chains = {"chains": len(self.run.shares), "effective_samples": self.effective_samples}
        return chains | {"grid_error": self.grid_error, "evidences": evidences}

    def flags(self) -> Iterator[str]:
        for name, size in self.effective_samples.items():
            if not size >= _CONVERGED:
                yield f"the chains have not converged: {name} has {size:.0f} effective samples"
        for name, each in self.evidences.items():
            if not (size := each.effective_families) >= FEWEST:
                yield f"the evidence for {name} has only {size:.0f} effective samples"
        if sampled := self.evidences.get("common"):
            gap = abs(sampled.ln_mean - self.common.ln_bayes_factor)
            if not gap < _AGREEMENT * math.hypot(sampled.ln_mean_error, self.grid_error) + 0.02:
                yield f"the chains and the grid differ by {gap:.2f} in ln B of the common process"
        yield from grid_flags(self.grid_error) if self.evidences else ()

    def warnings(self) -> Iterator[str]:
        """With no Bayes factors, the grid serves the dropout factors alone."""
        for line in () if self.evidences else grid_flags(self.grid_error):
            yield f"{line}, and so may the dropout factors be"
