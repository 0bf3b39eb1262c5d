"""How a result shows itself in IPython and Jupyter."""

from importlib import import_module
from typing import Any


class Displayed:
    """A result, which shows as its verdict in a terminal, and with its tables in a notebook."""

    @property
    def verdict(self) -> str:
        raise NotImplementedError

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.verdict)

    def _repr_html_(self) -> str:
        # By name, so that the workflow does not search again when only a page's look has changed.
        return str(import_module("kalman_pta.reports.page").for_notebook(self))
