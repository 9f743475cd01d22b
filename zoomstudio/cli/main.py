"""Parsing the call, and turning failures into one line and an exit status."""

import argparse
import io
import os
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from zoomstudio.cli import bench, methods, reproduce, zoom
from zoomstudio.cli.console import complain
from zoomstudio.cli.parameter_flags import respelled
from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.engine.declaration import unknown
from zoomstudio.engine.version import VERSION

COMMANDS = {"zoom": zoom, "methods": methods, "bench": bench, "reproduce": reproduce}
FAILED, WRONG_CALL, INTERRUPTED = 1, 2, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise SettingError(f"{message} (see {self.prog} --help)")


def _run_command(name: str, arguments: Sequence[str]) -> int:
    command = COMMANDS[name]
    parser = _Parser(f"zoomstudio {name}", description=command.__doc__, allow_abbrev=False)
    command.declare(parser)
    return int(command.run(parser.parse_intermixed_args(respelled(arguments))))


def _window_file(arguments: Sequence[str]) -> Path | None:
    listing = "\n".join(f"  {name:<11}{command.__doc__}" for name, command in COMMANDS.items())
    parser = _Parser(
        "zoomstudio",
        usage="zoomstudio [FILE]\n       zoomstudio COMMAND ...",
        description="Enlarge images faithfully. Without a command, opens the window.",
        epilog=f"commands (each has --help):\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="an image to open in the window")
    parser.add_argument("--version", action="version", version=f"zoomstudio {VERSION}")
    parsed, others = parser.parse_known_args(arguments)
    if parsed.file and not parsed.file.exists():
        raise unknown("command or file", str(parsed.file), COMMANDS)
    if others:
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    return parsed.file


def run(arguments: Sequence[str], open_window: Callable[[Path | None], int]) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console may lack θ, or a file name's letters
            stream.reconfigure(errors="backslashreplace")
    try:
        if not arguments or arguments[0] not in COMMANDS:
            return open_window(_window_file(arguments))
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a kill cleans up too
        status = _run_command(arguments[0], arguments[1:])
        sys.stdout.flush()
        return status
    except (ZoomError, MemoryError) as error:
        complain(str(error) or "memory ran out")
        return WRONG_CALL if isinstance(error, SettingError) else FAILED
    except KeyboardInterrupt:
        complain("interrupted")
        return INTERRUPTED
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILED
