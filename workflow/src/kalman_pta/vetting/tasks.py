"""The pieces of a vetting, which can run in any order. Snakemake imports this, so it is light."""

TABLES = ("dropout", "leave_one_out", "growth", "splits", "scrambles")  # each has a figure too
SCRAMBLES = 100  # by default
GROWTH_STEPS = 5


def task_names(scrambles: int, batch_size: int) -> list[str]:
    """Each is a test's name, and then which part of it. Scramble 0 has the true positions."""
    starts = range(0, scrambles + bool(scrambles), batch_size)
    return [
        "dropout",
        *(f"growth-{step}" for step in range(GROWTH_STEPS)),
        *("splits-telescope", "splits-band"),
        *(f"scrambles-{first}-{min(first + batch_size - 1, scrambles)}" for first in starts),
    ]
