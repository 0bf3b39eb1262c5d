"""Part of an array that has been read."""

from collections.abc import Sequence

from kalman_pta.errors import Argument, ArgumentError, InputError
from kalman_pta.io.text.cells import bare_name, pulsar_name, suggestion
from kalman_pta.physics.cuts import Cuts, Names, cut
from kalman_pta.physics.observations import Kind


def select(
    data: Sequence[Kind],
    *,
    from_mjd: float | None = None,
    to_mjd: float | None = None,
    radio_mhz: Sequence[float] | None = None,
    backend: Names = None,
    only: Names = None,
) -> list[Kind]:
    """Keep the data between two dates, in a radio band, from some backends or of some pulsars.

    `radio_mhz` is a band's two ends. `backend` is one or more shell-style patterns, and `only` is
    one or more pulsars. What is kept has the noise that it had. A pulsar that is left with too
    little is dropped, with a warning.
    """
    cuts = Cuts.checked(from_mjd, to_mjd, radio_mhz, backend, only)
    if not data:
        raise InputError("data: give one or more pulsars.")
    names = {_key(series.name): series.name for series in data}
    for word in (word for word in cuts.only if _key(word) not in names):
        hint = suggestion(word, names.values())
        raise ArgumentError("{}: there is no pulsar {} to keep.{}", Argument("only"), word, hint)
    wanted = set(map(_key, cuts.only or names.values()))
    return cut([series for series in data if _key(series.name) in wanted], cuts)


def _key(name: str) -> str:
    return bare_name(pulsar_name(name))
