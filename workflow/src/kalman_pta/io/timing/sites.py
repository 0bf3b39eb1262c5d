"""Observatories, as PINT knows them."""

from functools import cache
from typing import Any

from kalman_pta.errors import InputError


@cache
def _sites() -> dict[str, Any]:
    from pint.observatory import Observatory

    # Asked for any other name, PINT would go to the network.
    known = Observatory.names_and_aliases().items()
    codes = {code.lower() for name, aliases in known for code in (name, *aliases)}
    return {code: Observatory.get(code) for code in codes}


def site_of(code: str, place: str) -> Any:
    if (site := _sites().get(code.lower())) is None:
        raise InputError(f"{place}: PINT knows no observatory called {code}.")
    return site
