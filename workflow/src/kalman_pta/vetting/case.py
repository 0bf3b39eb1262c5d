"""A search that has been run, and what its tests share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from kalman_pta.detection.result import SearchResult
from kalman_pta.inference.fit import Fit, build_problem, fit
from kalman_pta.inference.problem import Problem
from kalman_pta.likelihood.noise.choice import searched_background
from kalman_pta.likelihood.priors import Priors, priors_of
from kalman_pta.likelihood.signals.registry import SIGNALS
from kalman_pta.numerics.streams import derived_seed
from kalman_pta.physics.observations import Span, ToaSeries

_HINTS = 16  # rows of the search's posterior, from which every later search also climbs
_DRAWS = 100  # from which another source's mean wave comes


@dataclass(frozen=True, eq=False)
class Case:
    """Any background is the common process here, so that the pulsars are independent."""

    data: Sequence[ToaSeries]  # with the noise that the search had in the end
    search: SearchResult
    cores: int = 1

    @property
    def seed(self) -> int:
        return int(self.search.settings["seed"])

    @property
    def priors(self) -> Priors:
        return priors_of(self.search.settings["priors"])

    @classmethod
    def of(cls, data: Sequence[ToaSeries], search: SearchResult, cores: int) -> "Case":
        """Of the loudest source. The mean wave of each other one is taken out of the data."""
        signal, span, left = SIGNALS[search.settings["model"]], Span.of(data), []
        for series in data:
            drawn = search.pulsar_posterior
            drawn = drawn[drawn["pulsar"] == series.name][:_DRAWS]
            where, waves = (series.direction, span.seconds(series.mjd), True), 0
            for number, posterior in enumerate(search.posteriors[1:], 2):
                own = drawn[[f"chi_{number}", *signal.own_parameters[1:]]].to_numpy(float)
                sources = posterior[list(signal.parameters)].to_numpy()[:_DRAWS]
                waves += signal.waves(sources, own, *where).mean(axis=0)
            left.append(replace(series, residuals=series.residuals - waves))
        return cls(left, search, cores)

    @cached_property
    def span(self) -> Span:
        return Span.of(self.data)

    @cached_property
    def problem(self) -> Problem:
        """It knows nothing of where the search found its peak."""
        return self.problem_of(self.data)

    @cached_property
    def whole(self) -> Fit:
        """The search again, as the one that its parts are compared with."""
        return self.fitted(self.problem, "whole", self.search.settings["live_points"])

    def problem_of(self, part: Sequence[ToaSeries]) -> Problem:
        settings, priors = self.search.settings, self.priors
        common = searched_background("common", priors, settings["background_harmonics"], self.span)
        return build_problem(
            part, settings["model"], priors, cores=self.cores, background=common, span=self.span
        )

    def fitted(self, problem: Problem, label: str, live_points: int | None = None) -> Fit:
        names = list(SIGNALS[self.search.settings["model"]].parameters)
        hinted = replace(problem, hints=self.search.posterior[names].to_numpy()[:_HINTS])
        return fit(hinted, derived_seed(self.seed, "vetting", label), live_points)
