"""Messages and the progress bar, on stderr."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from zoomstudio.engine.runtime.pool import Progress

_BAR_STEPS = 1000


def _write(line: str, stream: TextIO) -> None:
    if bars := sys.modules.get("tqdm"):  # one may be in the way
        bars.tqdm.write(line, stream)
    else:
        print(line, file=stream)


def complain(message: str, kind: str = "error") -> None:
    _write(f"zoomstudio: {kind}: {message}", sys.stderr)


def say(message: str) -> None:
    _write(message, sys.stdout)


@contextmanager
def progress_bar(quiet: bool = False) -> Iterator[Progress]:
    """Yields a progress callback. The bar shows only on a terminal, once the work has taken a moment."""
    if quiet or not sys.stderr.isatty():
        yield lambda share: None
        return
    from tqdm import tqdm  # slow to import

    tqdm.monitor_interval = 0  # its watcher thread would outlive the command
    layout = "{percentage:3.0f}% {bar} {elapsed} gone, {remaining} left"
    with tqdm(total=_BAR_STEPS, bar_format=layout, leave=False, delay=0.5, smoothing=0.05) as bar:

        def show(share: float) -> None:
            bar.update(int(_BAR_STEPS * share) - bar.n)

        yield show
