"""The band of a search, as people give it: in nHz, where the prior on Ω = 2π f is in rad/s."""

from collections.abc import Sequence

from kalman_pta.errors import InputError
from kalman_pta.physics.units import NANOHERTZ

OMEGAS = (1e-12, 1e-2)  # rad/s, beyond which a frequency is surely in another unit
OMEGA_UNIT = "omega is the angular frequency 2π f in rad/s, so 1 nHz is 6.283e-9."
_ROUNDING = 1e-3  # by which a frequency may miss a bound that was typed to four digits


def omega_of(where: str, nhz: Sequence[float]) -> tuple[float, float]:
    """The bounds of Ω, from a band's two ends or from one frequency."""
    omegas = [value * NANOHERTZ for value in nhz]
    if not all(OMEGAS[0] <= omega <= OMEGAS[1] for omega in omegas):
        low, high = (omega / NANOHERTZ for omega in OMEGAS)
        hint = ""
        if all(OMEGAS[0] <= 1e9 * omega <= OMEGAS[1] for omega in omegas):
            hint = f" If you meant Hz, give {' and '.join(f'{1e9 * value:g}' for value in nhz)}."
        raise InputError(f"{where}: it takes nHz, from {low:.2g} to {high:.2g}.{hint}")
    if omegas[0] > omegas[-1]:
        raise InputError(f"{where} is reversed. Give the lower frequency first.")
    return omegas[0], omegas[-1]


def check_omega(where: str, omega: float) -> None:
    """Of a source that is to be simulated or injected."""
    if not OMEGAS[0] <= omega <= OMEGAS[1]:
        raise InputError(
            f"{where}: {omega:g} is outside {OMEGAS[0]:g} to {OMEGAS[1]:g}. {OMEGA_UNIT}"
        )


def within(value: float, bounds: Sequence[float]) -> bool:
    return bounds[0] * (1 - _ROUNDING) <= value <= bounds[1] * (1 + _ROUNDING)


def in_words(nhz: Sequence[float]) -> str:
    """Such as "3 to 7 nHz", with enough digits to tell the ends apart."""
    if nhz[0] == nhz[-1]:
        return f"{nhz[0]:.5g} nHz"
    digits = next((n for n in range(4, 17) if f"{nhz[0]:.{n}g}" != f"{nhz[1]:.{n}g}"), 17)
    return f"{nhz[0]:.{digits}g} to {nhz[1]:.{digits}g} nHz"
