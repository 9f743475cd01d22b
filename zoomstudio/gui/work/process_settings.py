"""Settings of the whole process that let the window answer sooner. A library call never makes them."""

import ctypes
import platform
import sys

_SWITCH_SECONDS = 0.0001
# glibc's names for `mallopt`.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_KEPT_BYTES = 192 * 2**20
_LARGEST_KEPT_BLOCK = 32 * 2**20  # glibc allows no more


def favour_the_window() -> None:
    # A worker that runs Python code then hands the interpreter back to the event loop sooner.
    sys.setswitchinterval(_SWITCH_SECONDS)
    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        # Left alone, it returns a render's buffers to the system, and the next render spends a third of the time
        # to its first frame on getting them back. With one heap for all threads, the limit holds for all.
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_ARENA_MAX, 1)
        mallopt(_M_MMAP_THRESHOLD, _LARGEST_KEPT_BLOCK)
        mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)
