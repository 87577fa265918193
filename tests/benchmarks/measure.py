import time

import numpy as np


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians(*works, rounds=5):
    """Each one's median time, after a warm-up. They take turns, so that a busy machine slows all alike."""
    return np.median([[seconds(work) for work in works] for _ in range(rounds + 1)][1:], axis=0)


def report(name, value, unit, at_most=None, at_least=None, detail=""):
    met = value <= at_most if at_least is None else value >= at_least
    target = f"≤ {at_most:g}" if at_least is None else f"≥ {at_least:g}"
    print(f"{name:<44}{value:>8.2f} {unit:<3} target {target:<7}{'met' if met else 'MISSED':<8}{detail}", flush=True)
