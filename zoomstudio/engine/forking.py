"""Lets a program fork while another of its threads is zooming.

A child inherits every lock as it stood, but not the thread that would release it. Our methods are imported when
first used, and compile as they are imported; all that time a thread holds the locks of Python's import system and
of numba. So a fork waits until no import that our code began is under way. At any other time we hold no lock that
the child's own calls would need.
"""

import _imp
import os
import sys
import threading
import time
from types import FrameType

_POLL_SECONDS = 0.01


def _is_importing_for_us(frame: FrameType | None) -> bool:
    """Whether a thread's stack, read from this innermost frame, has an import that our code led to."""
    is_importing = False
    while frame:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            is_importing = True
        elif is_importing and str(frame.f_globals.get("__name__")).startswith("zoomstudio."):
            return True
        frame = frame.f_back
    return False


def _others_are_importing() -> bool:
    stacks = sys._current_frames()
    del stacks[threading.get_ident()]
    return any(map(_is_importing_for_us, stacks.values()))


def _before_fork() -> None:
    """Ends with the interpreter's import lock held, so that no import begins between here and the fork."""
    _imp.acquire_lock()
    while _others_are_importing():
        try:
            _imp.release_lock()
            time.sleep(_POLL_SECONDS)
        finally:
            _imp.acquire_lock()


def make_forks_safe() -> None:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(before=_before_fork, after_in_parent=_imp.release_lock, after_in_child=_imp.release_lock)
