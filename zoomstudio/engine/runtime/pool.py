"""The threads that tiles run on. Compiled loops release the GIL, so these use every core.

They last as long as the call that started them. An executor would leave threads in its host, and refuses work
once the main thread has ended.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from typing import TypeVar

from zoomstudio.core.cancelling import STOP_WANTED, Cancelled, never
from zoomstudio.engine.runtime.forking import forks_held_back, forks_let_through

Item = TypeVar("Item")
Answer = TypeVar("Answer")

Progress = Callable[[float], None]
"""A callback that gets the share that is done, from 0 to 1, on any thread."""

_helpers: set[threading.Thread] = set()
"""The threads at work for all calls. It needs no lock: a race costs one thread too many for a moment."""

if hasattr(os, "register_at_fork"):  # a forked child inherits the set but not its threads
    os.register_at_fork(after_in_child=_helpers.clear)


class Counter:
    """Turns finished pieces of work into a share that only rises."""

    def __init__(self, progress: Progress | None, total: int) -> None:
        self._progress, self._total, self._done = progress, total, 0
        self._lock = threading.Lock()

    def count(self) -> None:
        if self._progress:
            with self._lock:
                self._done += 1
                self._progress(self._done / self._total)


def thread_count() -> int:
    """Returns the number of threads to use: ZOOMSTUDIO_THREADS, or the cores that this process may use."""
    asked = os.environ.get("ZOOMSTUDIO_THREADS", "")
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_helper(work: Callable[[], None]) -> threading.Thread | None:
    """Starts a thread, unless every core has one or the system gives no more."""

    def serve() -> None:
        _helpers.add(helper)
        try:
            work()
        finally:
            _helpers.discard(helper)

    if len(_helpers) >= thread_count():
        return None
    helper = threading.Thread(target=serve, name="zoomstudio-tile")
    try:
        helper.start()
    except RuntimeError:  # a ulimit, or the interpreter is shutting down
        return None
    return helper


def run_all(
    work: Callable[[Item], Answer],
    items: Sequence[Item],
    cancelled: Callable[[], bool] = never,
    at_once: int | None = None,
) -> list[Answer]:
    """Calls `work` on every item, in parallel. Nothing is still running when this returns or raises.

    The calling thread works too, so a call makes progress even while others keep all helpers busy,
    and `work` may itself call this.
    """
    results: dict[int, Answer] = {}
    failures: list[BaseException] = []
    waiting = deque(range(len(items)))

    def do_next() -> None:
        try:
            index = waiting.popleft()
        except IndexError:  # another thread took the last
            return
        if cancelled():
            raise Cancelled
        with forks_held_back():
            results[index] = work(items[index])

    outer, has_failed = STOP_WANTED.get(), threading.Event()

    def assist() -> None:
        STOP_WANTED.set(lambda: has_failed.is_set() or outer())
        try:
            while waiting:
                do_next()
        except BaseException as failure:
            waiting.clear()
            failures.append(failure)

    threads = min(thread_count(), at_once or len(items))
    helpers: list[threading.Thread] = []
    with forks_let_through():
        try:
            while waiting:
                # Before every item, since helpers of other calls may have finished meanwhile.
                while len(helpers) < threads - 1 and len(waiting) > 1 and (helper := _start_helper(assist)):
                    helpers.append(helper)
                do_next()
            for helper in helpers:
                helper.join()
        except BaseException:
            has_failed.set()
            waiting.clear()
            for helper in helpers:
                helper.join()
            raise
    if failures:
        raise failures[0]
    return [results[index] for index in range(len(items))]
