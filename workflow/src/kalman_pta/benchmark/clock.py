"""CPU time, of a function or of a whole process."""

import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable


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


def process_seconds(*words: str, repeats: int = 3) -> float:
    """The median time of `kalman-pta WORDS`, from start to exit."""
    rounds = []
    for _ in range(repeats):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(
            [sys.executable, "-m", "kalman_pta", *words], check=True, capture_output=True
        )
        rounds.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return statistics.median(rounds)
