"""Orbits that tempo2 takes and PINT does not, written another way."""

from decimal import Decimal

from kalman_pta.errors import InputError
from kalman_pta.io.timing.tempo2.par import Line
from kalman_pta.physics.units import DAY


def mend_binary(lines: dict[str, Line], notes: list[str]) -> None:
    """`lines` go by PINT's names, and are changed in place."""

    def put(key: str, value: object, like: Line) -> None:
        lines[key] = Line(key, (str(value), str(int(like.fitted))), like.place)

    if "BINARY" in lines:
        lines["BINARY"] = Line("BINARY", (lines["BINARY"].value.replace("t2", "T2"),), "")
    if "FB1" in lines:
        if "PB" in lines and "FB0" not in lines:
            period = lines.pop("PB")
            put("FB0", 1 / (_exact(period) * int(DAY)), period)
        if (change := lines.pop("PBDOT", None)) and change.number():
            notes.append("PBDOT is left out, as tempo2 leaves it out beside FB1")
    if "SINI" in lines and lines["SINI"].value.upper() == "KIN":
        del lines["SINI"]
    if "H4" in lines and "ECC" in lines and "STIGMA" not in lines and "H3" in lines:
        fourth = lines.pop("H4")
        put("STIGMA", fourth.number() / (lines["H3"].number() or 1), fourth)
        lines.pop("NHARMS", None)
    if (mass := lines.get("M2")) and mass.number() < 0:
        if not mass.fitted:
            raise InputError(f"{mass.place}: the companion mass M2 is negative, {mass.value}.")
        # The delay is linear in M2, so the fit restores any value.
        put("M2", -mass.number(), mass)
    if (sine := lines.get("SINI")) and not 0 <= sine.number() <= 1:
        raise InputError(f"{sine.place}: SINI is {sine.value}, outside 0 to 1.")


def _exact(line: Line) -> Decimal:
    """A period has more digits than a float holds."""
    return Decimal(line.value.upper().replace("D", "E"))
