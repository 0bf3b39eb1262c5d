"""A pulsar's B and J names, which are its position in the axes of 1950 and of 2000."""

import math

from kalman_pta.numerics.arrays import FloatArray

# Fifty years of precession, in degrees. It is right to an arcminute, away from the poles.
_IN_RA, _IN_DEC = 0.6405, 0.2784


def standard_names(direction: FloatArray) -> tuple[str, str]:
    """Such as J1857+0943 and B1855+09."""
    x, y, z = direction
    ra, dec = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
    ra_then = math.degrees(ra) - _IN_RA - _IN_DEC * math.sin(ra) * math.tan(dec)
    dec_then = math.degrees(dec) - _IN_DEC * math.cos(ra)
    return f"J{_digits(math.degrees(ra), math.degrees(dec))}", f"B{_digits(ra_then, dec_then)[:-2]}"


def _digits(ra: float, dec: float) -> str:
    (hours, minutes), (degrees, arcminutes) = (
        divmod(int(x), 60) for x in (4 * (ra % 360), 60 * abs(dec))
    )
    return f"{hours:02}{minutes:02}{'-' if dec < 0 else '+'}{degrees:02}{arcminutes:02}"
