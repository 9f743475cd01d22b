"""Lets a program fork while others of its threads are zooming.

A child inherits every lock as it stood, but not the thread that would release it. In the middle of a piece of work
a thread may hold the locks of an import, of numba's compiler or of the FFT; and a fork during a threaded matrix
product hangs even the parent, inside OpenBLAS. So a fork waits until our threads are between pieces, and they
wait for the fork.
"""

import logging  # noqa: F401  (its fork hook takes a lock that numba needs; registered before ours, it runs after)
import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

# Longer than a first compilation. A piece that takes more is probably waiting for the thread that forks.
_LONGEST_WAIT_SECONDS = 120

_lock = threading.RLock()  # taken directly: Ctrl-C can strike inside a Condition's __enter__, and leave it locked
_changed = threading.Condition(_lock)
_working: set[int] = set()
_forking: set[int] = set()


def _set_working(is_working: bool) -> None:
    thread = threading.get_ident()
    with _lock:
        if not is_working:
            _working.discard(thread)
            _changed.notify_all()
        elif thread not in _working:
            _changed.wait_for(lambda: not _forking)
            _working.add(thread)


@contextmanager
def _while(is_working: bool) -> Iterator[None]:
    was_working = threading.get_ident() in _working
    try:
        _set_working(is_working)
        yield
    finally:
        _set_working(was_working)


def forks_held_back() -> AbstractContextManager[None]:
    """Makes a fork in another thread wait until the block ends."""
    return _while(is_working=True)


def forks_let_through() -> AbstractContextManager[None]:
    """Allows forks while a piece of work waits for other threads. The caller must hold no lock."""
    return _while(is_working=False)


def _before_fork() -> None:
    _lock.acquire()
    _forking.add(threading.get_ident())
    _changed.notify_all()
    _changed.wait_for(lambda: _working <= _forking, _LONGEST_WAIT_SECONDS)


def _after_fork_in_parent() -> None:
    _forking.discard(threading.get_ident())
    _changed.notify_all()
    _lock.release()


def _after_fork_in_child() -> None:
    global _lock, _changed
    _lock = threading.RLock()
    _changed = threading.Condition(_lock)
    _working.intersection_update({threading.get_ident()})
    _forking.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_after_fork_in_parent, after_in_child=_after_fork_in_child)
