"""kalman-pta benchmark"""

import json
import logging
import sys
from argparse import Namespace
from contextlib import redirect_stdout
from typing import Any

from kalman_pta.benchmark.clock import processor
from kalman_pta.benchmark.suite import Measurement, measurements
from kalman_pta.numerics.threads import serial_blas


def run(arguments: Namespace) -> None:
    logging.disable(logging.WARNING)  # the peers talk
    found = []
    with serial_blas(), redirect_stdout(sys.stderr):
        for measurement in measurements():
            print(f"done: {measurement.name.strip()}")
            found.append(measurement)
    unit = found[0].seconds
    if unit is None:
        raise RuntimeError(f"the baseline was {found[0].note}")
    rows = [_row(measurement, unit) for measurement in found]
    if arguments.json:
        print(json.dumps({"processor": processor(), "unit_seconds": unit, "rows": rows}, indent=2))
        return
    print(f"CPU time on one core of: {processor()}. One unit is the baseline's time.\n")
    print(f"{'':34}{'set-up':>10}{'each':>10}{'units':>10}{'target':>10}  met")
    for row in rows:
        target = _units(row["target_units"]) or _time(row["target_seconds"])
        cells = (_time(row["setup_seconds"]), _time(row["seconds"]), _units(row["units"]), target)
        met = {True: "yes", False: "NO", None: ""}[row["met"]]
        line = f"{row['name']:34}{''.join(f'{cell:>10}' for cell in cells)}  {met:5}{row['note']}"
        print(line.rstrip())


def _row(measurement: Measurement, unit: float) -> dict[str, Any]:
    seconds = measurement.seconds
    limit = measurement.target_seconds or (measurement.target_units or 0) * unit
    met = seconds <= limit if seconds and limit else None
    return vars(measurement) | {"units": seconds and seconds / unit, "met": met}


def _time(seconds: float | None) -> str:
    if seconds is None:
        return ""
    scale, name = (1, "s") if seconds >= 0.1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{scale * seconds:.3g} {name}"


def _units(units: float | None) -> str:
    if units is None:
        return ""
    return f"1/{1 / units:,.0f}" if units < 0.1 else f"{units:,.{0 if units >= 10 else 2}f}"
