"""Lets running work learn that its caller has given it up."""

from collections.abc import Callable
from contextvars import ContextVar


class Cancelled(Exception):
    """The signal that the caller has asked the work to stop."""


def never() -> bool:
    return False


STOP_WANTED: ContextVar[Callable[[], bool]] = ContextVar("stop wanted", default=never)
"""Whether this thread's work has been given up, for code that is handed no `cancelled`."""
