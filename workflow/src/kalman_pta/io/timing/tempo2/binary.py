"""Orbits that tempo2 takes and PINT does not, written another way."""

from dataclasses import replace
from typing import Any

from kalman_pta.errors import InputError
from kalman_pta.io.timing.tempo2.par import Line
from kalman_pta.physics.units import DAY


def mend_binary(lines: dict[str, Line], notes: list[str]) -> None:
    """`lines` go by PINT's names, and are changed in place."""

    def put(key: str, value: object, like: Line) -> None:
        lines[key] = Line(key, (str(value), str(int(like.fitted))), like.place)

    if "FB1" in lines:
        if "PB" in lines and "FB0" not in lines:
            period = lines.pop("PB")
            put("FB0", 1 / (period.exact() * int(DAY)), period)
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


def drop_foreign(lines: dict[str, Line], components: Any) -> list[str]:
    """Remove, and name, the orbital terms that the chosen binary model does not have."""
    orbits = [components.components[n] for n in components.category_component_map["pulsar_system"]]
    by_name = {each.binary_model_name.upper(): each for each in orbits}
    if not (line := lines.get("BINARY")):
        return []
    if line.value.upper() == "T2":  # PINT picks the model that has them all
        lines["BINARY"] = replace(line, words=("T2",))
        return []
    if not (orbit := by_name.get(line.value.upper())):
        raise InputError(f"{line.place}: PINT has no binary model {line.value}.")
    lines["BINARY"] = replace(line, words=(orbit.binary_model_name,))
    # A model's derived values, such as the SINI of DDK, cannot be set.
    own = {name for name in orbit.params if type(getattr(orbit, name)).__name__ != "funcParameter"}
    foreign = [n for n in lines if n not in own and any(n in each.params for each in orbits)]
    for name in foreign:
        del lines[name]
    return foreign
