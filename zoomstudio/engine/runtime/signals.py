"""The signals that ask a program to stop. A library call never touches them."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Ctrl-C, kill, a closed terminal, and Ctrl-Break on Windows.
_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def on_request_to_stop(react: Callable[[], object]) -> Iterator[None]:
    """Calls `react` on the main thread. A signal that is ignored, as under nohup, stays ignored."""
    earlier = {}
    if threading.current_thread() is threading.main_thread():
        for number in (getattr(signal, name) for name in _NAMES if hasattr(signal, name)):
            if signal.getsignal(number) not in (signal.SIG_IGN, None):
                earlier[number] = signal.signal(number, lambda *_: react())
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)
