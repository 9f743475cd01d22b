"""The `zoomstudio` program: a command if one is named, and otherwise the window."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from zoomstudio.cli.console import complain
from zoomstudio.cli.main import FAILED, run
from zoomstudio.core.errors import ZoomError
from zoomstudio.engine.methods import precompile
from zoomstudio.engine.networks import process


def _open_window(path: Path | None) -> int:
    from zoomstudio.gui.shell.launch import launch  # only now, so that commands need no Qt

    return launch(path)


def main(arguments: Sequence[str] | None = None) -> int:
    if precompile.is_requested():
        try:
            return precompile.compile_requested()
        except ZoomError as error:
            complain(str(error))
            return FAILED
    if os.environ.get(process.REQUEST):
        return process.serve()
    return run(sys.argv[1:] if arguments is None else arguments, _open_window)


if __name__ == "__main__":
    sys.exit(main())
