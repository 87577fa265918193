"""What keeps a process with many request threads from wasting cores and memory."""

import ctypes
import platform

from threadpoolctl import threadpool_limits

_M_ARENA_MAX = -8  # in glibc's malloc.h


def share_between_threads() -> None:
    # Requests already run side by side, and BLAS's idle threads spin on the cores that they need.
    threadpool_limits(1, "blas")
    # By default glibc gives threads many heaps, and each keeps what its largest run has freed.
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 2)
