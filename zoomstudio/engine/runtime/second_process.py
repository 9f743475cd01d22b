"""Starts this program again, for work that must not share the interpreter or may crash it."""

import os
import subprocess
import sys

from zoomstudio.core.resources import is_bundle

HANDOUT_REQUEST = "ZOOMSTUDIO_WRITE_HANDOUT"


def start_second_process(request: dict[str, str]) -> "subprocess.Popen[bytes]":
    """Starts the program with pipes for its input and output. The variables in `request` tell `__main__` what to do."""
    command = [sys.executable] if is_bundle() else [sys.executable, "-P", "-m", "zoomstudio"]
    paths = os.pathsep.join(map(os.path.abspath, sys.path))  # so that it runs this very code
    return subprocess.Popen(
        command,
        env={**os.environ, "PYTHONPATH": paths, **request},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),  # Windows would open a console for it
    )
