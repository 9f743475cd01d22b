"""The threads that tiles run on. Compiled loops release the GIL, so these use every core."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

Progress = Callable[[float], None]
"""Told the share that is done, 0..1, from any thread."""

THREAD_PREFIX = "zoomstudio-tile"


class Cancelled(Exception):
    """The caller asked for the work to stop."""


def never() -> bool:
    return False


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
    """ZOOMSTUDIO_THREADS, or the cores this process may use."""
    asked = os.environ.get("ZOOMSTUDIO_THREADS", "")
    if asked.isdecimal() and int(asked) > 0:
        return int(asked)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _executor(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, THREAD_PREFIX)


if hasattr(os, "register_at_fork"):  # a forked child inherits the pool but not its threads
    os.register_at_fork(after_in_child=_executor.cache_clear)


def run_all(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    cancelled: Callable[[], bool] = never,
    at_once: int | None = None,
) -> list[Result]:
    """`work` on every item, in parallel. Nothing is still running when this returns or raises.

    The calling thread works too, so a call makes progress even while others fill the pool, and
    `work` may itself call this.
    """
    results: dict[int, Result] = {}
    queue = iter(range(len(items)))
    failed = threading.Event()

    def drain() -> None:
        try:
            for index in queue:
                if failed.is_set():
                    return
                if cancelled():
                    raise Cancelled
                results[index] = work(items[index])
        except BaseException:
            failed.set()
            raise

    threads = thread_count()
    others = [_executor(threads).submit(drain) for _ in range(min(threads, at_once or threads, len(items)) - 1)]
    try:
        drain()
    finally:
        started = [future for future in others if not future.cancel()]
        wait(started)
    for future in started:
        future.result()
    return [results[index] for index in range(len(items))]
