"""The tables of the manual's two pages of measurements, each made from the results of some runs."""

from measured import arrays, backgrounds, calibrations, costs, paper, programs
from measured.table import TABLES

__all__ = ["TABLES", "arrays", "backgrounds", "calibrations", "costs", "paper", "programs"]
