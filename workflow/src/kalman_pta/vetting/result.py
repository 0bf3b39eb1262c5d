"""What a candidate's vetting returns."""

from dataclasses import dataclass

import pandas as pd

from kalman_pta.detection.result import SearchResult
from kalman_pta.notebook import Displayed
from kalman_pta.numerics.ranks import p_value
from kalman_pta.vetting import findings


@dataclass(frozen=True, eq=False)
class Vetting(Displayed):
    """What `vet` returns. The tables' columns are listed in docs/reference/files.md."""

    search: SearchResult
    dropout: pd.DataFrame
    leave_one_out: pd.DataFrame
    growth: pd.DataFrame
    splits: pd.DataFrame
    scrambles: pd.DataFrame

    @property
    def p_value(self) -> float | None:
        """From the sky scrambles, if there are any."""
        found = self.scrambles["ln_bayes_factor"].to_numpy()
        return p_value(found[0], found[1:]) if len(found) > 1 else None

    @property
    def tests(self) -> dict[str, dict[str, str]]:
        """For each, its `outcome`, what is `expected` of a real source, and what was `found`."""
        found = {
            "rivals": findings.of_rivals(self.search),
            "dropout": findings.of_dropout(self.dropout),
            "leave_one_out": findings.of_leave_one_out(self.leave_one_out, self._whole),
            "growth": findings.of_growth(self.growth),
            "telescopes": findings.of_split(self.splits, "telescope"),
            "bands": findings.of_split(self.splits, "band"),
            "scrambles": findings.of_scrambles(self.scrambles),
        }
        return {k: x._asdict() | {"expected": findings.EXPECTED[k]} for k, x in found.items()}

    @property
    def flags(self) -> tuple[str, ...]:
        """The search's own, and those of the whole array that the tests start from."""
        whole = [f"the tests' own search: {x}" for x in self.growth["flags"].iloc[-1:] if x]
        return (*self.search.flags, *whole)

    @property
    def warnings(self) -> tuple[str, ...]:
        again = self.leave_one_out[self.leave_one_out["searched_again"]]
        parts = (
            zip("without " + again["pulsar"], again["flags"], strict=True),
            (
                (f"up to MJD {mjd:.0f}", x)
                for mjd, x in self.growth[["to_mjd", "flags"]][:-1].values
            ),
            zip("of " + self.splits["part"], self.splits["flags"], strict=True),
        )
        own = [f"the search {name} failed a check: {x}" for each in parts for name, x in each if x]
        if len(self.search.sources) > 1:
            own.append("the tests are of the loudest source, with the others' waves subtracted")
        if abs(self._whole - self.search.ln_bayes_factor) > 1:
            own.append(
                f"the tests start from ln B = {self._whole:.1f}, as they have no correlations and "
                "the same noise with a source and without"
            )
        return (*own, *self.search.warnings)

    @property
    def verdict(self) -> str:
        """The search's first line, and then a line for each test."""
        lines = [self.search.verdict.partition("\n")[0]]
        for name, test in self.tests.items():
            lines.append(f"  {name.replace('_', ' '):14}{test['outcome']:10}{test['found']}")
        lines += [f"flag: {flag}." for flag in self.flags]
        return "\n".join(lines + [f"warning: {warning}." for warning in self.warnings])

    @property
    def _whole(self) -> float:
        return float(self.growth["ln_bayes_factor"].iloc[-1])
