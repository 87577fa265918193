"""Samples that need no seed."""

import numpy as np

from engine.arrays import Floats

_GOLDEN = (5**0.5 - 1) / 2


def evenly(count: int, first: float = 0.5) -> Floats:
    """Numbers in [0, 1) that are even at every scale, and in step with no day or week."""
    return (np.arange(count) + first) * _GOLDEN % 1
