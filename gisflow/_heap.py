"""Handing freed memory back to the system."""

import ctypes
import sys

_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def give_back() -> None:
    """For the end of a stage. glibc keeps what each thread has freed, where the next stage cannot use it."""
    if _TRIM:
        _TRIM(0)
