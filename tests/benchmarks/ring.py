"""The ring's filter by FFT: its growth with the number of cells, and against a dense filter."""

import numpy as np
from scipy.linalg import circulant

from engine import Ring
from tests.benchmarks.measure import medians, report

STEPS = 24


def filters(cells):
    lag = np.arange(cells)
    A, own, Q = 0.8 * (lag == 0) + 0.1 * (lag == 1), 1.0 * (lag == 0), 0.8**lag + 0.8 ** (cells - lag)
    readings = np.random.default_rng(0).standard_normal((STEPS, cells))

    def dense():
        move, noise = circulant(A), circulant(Q)
        x, P = np.zeros(cells), noise
        for y in readings:
            gain = np.linalg.solve(P + np.eye(cells), P).T
            mean = x + gain @ (y - x)
            x, P = move @ mean, move @ (P - gain @ P) @ move.T + noise
        return mean

    return lambda: Ring.of(A, own, Q, own).filter(readings, Q)[0][-1, :, 0], dense


def growth():
    sizes = (1_000, 10_000, 100_000)
    times, (by_fft, dense) = medians(*(filters(cells)[0] for cells in sizes)), filters(sizes[0])
    np.testing.assert_allclose(by_fft(), dense(), atol=1e-9)
    detail = ", ".join(f"{1000 * time:.1f} ms" for time in times)
    tenfold = 10 * np.log(sizes[2]) / np.log(sizes[1])  # what n log n gives
    report("Ring: 100,000 cells against 10,000", times[2] / times[1], "×", tenfold, detail=detail)
    slow, fast = medians(dense, by_fft, rounds=1)
    report("Ring: against a dense filter on 1,000 cells", slow / fast, "×", at_least=1)
