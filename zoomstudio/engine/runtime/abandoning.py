"""Calls code that may never return, such as a user's, so that the work that waits for it can still be cancelled."""

import ctypes
import threading
from collections.abc import Callable
from typing import TypeVar

from zoomstudio.core.cancelling import STOP_WANTED, Cancelled, never

Answer = TypeVar("Answer")

_POLL_SECONDS = 0.05


class Abandoned(BaseException):
    """The signal that stops code whose answer nobody waits for. It is no `Exception`, so the code does not catch it."""


def call_or_abandon(work: Callable[[], Answer]) -> Answer:
    """Runs `work` on a thread that does not keep the process alive. Raises `Cancelled` once `STOP_WANTED` says so.

    Where nothing can cancel, `work` runs on the caller's thread, and a debugger or Ctrl-C reaches it.
    """
    stop_wanted = STOP_WANTED.get()
    if stop_wanted is never:
        return work()
    answers: list[Answer] = []
    failures: list[BaseException] = []

    def serve() -> None:
        try:
            answers.append(work())
        except BaseException as failure:
            failures.append(failure)

    thread = threading.Thread(target=serve, name="zoomstudio-function", daemon=True)
    thread.start()
    while thread.join(_POLL_SECONDS) or thread.is_alive():  # type: ignore[func-returns-value]
        if stop_wanted():
            # This ends a loop in Python, which would keep a core busy. A call that blocks is left to itself.
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(Abandoned))
            raise Cancelled
    if failures:
        raise failures[0]
    return answers[0]
