"""Messages and the progress bar, on stderr."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from zoomstudio.engine.pool import Progress

tqdm.monitor_interval = 0  # its watcher thread would outlive the command
_BAR_STEPS = 1000


def complain(message: str, kind: str = "error") -> None:
    tqdm.write(f"zoomstudio: {kind}: {message}", sys.stderr)


def say(message: str) -> None:
    tqdm.write(message, sys.stdout)


@contextmanager
def progress_bar(quiet: bool = False) -> Iterator[Progress]:
    """Shown on a terminal only, and only once the work has taken a moment."""
    layout = "{percentage:3.0f}% {bar} {elapsed} gone, {remaining} left"
    hidden = True if quiet else None  # to tqdm, None means "unless it is a terminal"
    with tqdm(total=_BAR_STEPS, bar_format=layout, disable=hidden, leave=False, delay=0.5, smoothing=0.05) as bar:

        def show(share: float) -> None:
            bar.update(int(_BAR_STEPS * share) - bar.n)

        yield show
