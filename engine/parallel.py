"""Array work on several cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
U = TypeVar("U")

_libraries = cache(ThreadpoolController)


def in_threads(work: Callable[[T], U], items: Iterable[T]) -> list[U]:
    """`work` of each item, in order. It pays for NumPy and compiled code, which let other threads run.

    After an exception, items that have not begun are dropped.
    """
    # BLAS's own threads would only spin on the same cores.
    with _libraries().limit(limits=1, user_api="blas"), ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool:
        return list(pool.map(work, items))
