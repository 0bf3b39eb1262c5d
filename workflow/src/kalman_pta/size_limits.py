"""The largest inputs that are accepted. Each is far above any real array."""

from kalman_pta.errors import InputError

MAX_PULSARS = 2_000
MAX_POINTS = 5_000_000
MAX_FILE_BYTES = 2**30  # of one file, once unpacked
MAX_TABLE_BYTES = 2**32  # of the frequency table
MAX_GRID_POINTS = 4_000  # of one compressed pulsar
MAX_COMPRESSION_BYTES = 2**31  # of its TOAs × those points
MAX_SOURCES = 8  # that are fitted together
MIN_EPOCHS = 5  # for each pulsar
MJD_RANGE = (30_000, 100_000)  # the years 1941 to 2132


def check_size(where: object, pulsars: int, points: int = 0) -> None:
    """Refuse an array with too many pulsars or measurements."""
    for count, limit, what in ((pulsars, MAX_PULSARS, "pulsars"), (points, MAX_POINTS, "points")):
        if count > limit:
            raise InputError(f"{where}: {count:,} {what} is over the limit of {limit:,}.")


def check_fourier_bytes(size: float, harmonics: int) -> None:
    """Refuse a background whose matrices, one for each node of every pulsar, would not fit."""
    if size > MAX_TABLE_BYTES:
        raise InputError(
            f"background: {harmonics} harmonics would take {size / 2**30:,.1f} GiB in this array, "
            f"over the limit of {MAX_TABLE_BYTES // 2**30} GiB. Use fewer, or narrow the priors on "
            "the red noise."
        )
