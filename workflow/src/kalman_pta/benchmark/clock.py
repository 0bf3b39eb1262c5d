"""The CPU time of a function, and the time and memory of a whole process."""

import os
import platform
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def cpu_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median time of one call, over several rounds of at least 0.1 s, once compiled."""
    work()
    rounds = []
    for _ in range(repeats):
        calls, began = 0, time.process_time()
        while (elapsed := time.process_time() - began) < 0.1:
            # Doubling keeps the clock's own cost out of a short call's time.
            for _ in range(calls + 1):
                work()
            calls += calls + 1
        rounds.append(elapsed / calls)
    return statistics.median(rounds)


def process_cost(*words: object, **environment: str) -> Cost:
    """Of `kalman-pta WORDS`, from start to exit. Its memory is never less than this process has."""
    command = [sys.executable, "-m", "kalman_pta", *map(str, words)]
    with tempfile.TemporaryFile("w+") as log:
        process = subprocess.Popen(command, stdout=log, stderr=log, env=os.environ | environment)
        cost = waited(process)
        if process.returncode:
            log.seek(0)
            raise RuntimeError(f"kalman-pta {words[0]} failed:\n{log.read()}")
    return cost


def waited(process: subprocess.Popen[bytes]) -> Cost:
    """Wait for it. The time counts its children, and the memory is that of the largest."""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6)


def process_seconds(*words: object) -> float:
    """The median of three."""
    return statistics.median(process_cost(*words).seconds for _ in range(3))


def processor() -> str:
    info = Path("/proc/cpuinfo")
    match = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return match[1] if match else platform.processor() or platform.machine()
