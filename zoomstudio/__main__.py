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
from zoomstudio.engine.runtime.pool import Progress
from zoomstudio.engine.runtime.second_process import HANDOUT_REQUEST


class _Desktop:
    """Imports Qt only when it is used, so that the other commands run without it."""

    def open_window(self, path: Path | None) -> int:
        from zoomstudio.gui.shell.launch import launch

        return launch(path)

    def make_handout(self, source: Path, target: Path, overwrite: bool, progress: Progress) -> None:
        from zoomstudio.gui.shell.handout_command import make_handout

        make_handout(source, target, overwrite, progress)


def main(arguments: Sequence[str] | None = None) -> int:
    if precompile.is_requested():
        try:
            return precompile.compile_requested()
        except ZoomError as error:
            complain(str(error))
            return FAILED
    if os.environ.get(process.REQUEST):
        return process.serve()
    if order := os.environ.pop(HANDOUT_REQUEST, ""):
        from zoomstudio.gui.shell.handout_command import serve

        return serve(order)
    return run(sys.argv[1:] if arguments is None else arguments, _Desktop())


if __name__ == "__main__":
    sys.exit(main())
