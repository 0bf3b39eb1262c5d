"""The pulsar's rotation, in turns since PEPOCH, at the times when its pulses left it."""

from typing import Any

import numpy as np

from kalman_pta.io.timing.model.parameters import Parameters, Term, taylor
from kalman_pta.physics.units import DAY


def steady_turns(p: Parameters, times: Any) -> Term:
    """F0 t, the one term that needs extended precision."""
    elapsed = times - p.epoch("PEPOCH")
    turns = np.longdouble(str(p.lines["F0"].exact())) * elapsed
    return Term(turns, p.linear("F0", elapsed.astype(float)).derivatives)


def spin_down(p: Parameters, times: Any) -> Any:
    """F1 t² / 2 + F2 t³ / 6 + ..., where a braking index n adds to F2 and F3."""
    t, n = p.since("PEPOCH", times), p("BRAKE")
    turns = taylor([0, 0, *p.series("F", highest=12)], t)
    f1, rate = p("F1"), p("F1") / p("F0")
    return turns + taylor([0, 0, 0, n * f1 * rate, n * (2 * n - 1) * f1 * rate**2], t)


def glitch(p: Parameters, n: int, times: Any) -> Any:
    """Lasting steps in phase and its derivatives, and up to three steps in F0 that decay."""
    t = p.since(f"GLEP_{n}", times)
    after = t.real >= 0
    t = t * after
    turns = taylor([p(f"GL{step}_{n}") for step in ("PH", "F0", "F1", "F2")], t)
    for which in ("", "2", "3"):
        if (decay := p(f"GLTD{which}_{n}") * DAY).real:
            turns = turns + p(f"GLF0D{which}_{n}") * decay * (1 - np.exp(-t / decay))
    return turns * after
