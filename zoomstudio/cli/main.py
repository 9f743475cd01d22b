"""Parses the arguments, and turns a failure into one line and an exit status."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import NoReturn, Protocol

from zoomstudio.cli.console import complain, progress_bar
from zoomstudio.cli.parameter_flags import normalized_words
from zoomstudio.cli.streams import has_console, tolerant_stderr, tolerant_stdout
from zoomstudio.core.errors import SettingError, ZoomError
from zoomstudio.engine.methods.declaration import unknown
from zoomstudio.engine.runtime.pool import Progress
from zoomstudio.engine.runtime.signals import on_request_to_stop
from zoomstudio.engine.version import VERSION

COMMANDS = "zoom", "fuse", "lesson", "methods", "bench", "reproduce"
FAILED = 1
WRONG_CALL = 2
INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise SettingError(f"{message} (see {self.prog} --help)")


def _command(name: str) -> ModuleType:
    """Imports a command's module. Each takes a moment, so only the one that is needed is imported."""
    return importlib.import_module(f"zoomstudio.cli.{name}")


class Desktop(Protocol):
    """The work that needs Qt, which the command line does not import."""

    def open_window(self, path: Path | None) -> int: ...
    def make_handout(self, source: Path, target: Path, overwrite: bool, progress: Progress) -> None: ...


def _run_command(name: str, arguments: Sequence[str], desktop: Desktop) -> int:
    command = _command(name)
    parser = _Parser(f"zoomstudio {name}", description=command.__doc__, allow_abbrev=False)
    command.declare(parser)
    parsed = parser.parse_intermixed_args(normalized_words(arguments))
    if name != "lesson":
        return int(command.run(parsed))
    if not parsed.output:
        return desktop.open_window(_window_file(["--", str(parsed.file)]))
    with progress_bar(False) as progress:
        desktop.make_handout(parsed.file, parsed.output, parsed.overwrite, progress)
    return 0


def _window_file(arguments: Sequence[str]) -> Path | None:
    wants_help = any(argument.startswith(("-h", "--h")) for argument in arguments)
    listing = "\n".join(f"  {name:<11}{_command(name).__doc__}" for name in COMMANDS if wants_help)
    parser = _Parser(
        "zoomstudio",
        usage="zoomstudio [FILE]\n       zoomstudio COMMAND ...",
        description="Enlarge images faithfully. Without a command, opens the window.",
        epilog=f"commands (each has --help):\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="an image, a lesson, a network or a .py method to open"
    )
    parser.add_argument("--version", action="version", version=f"zoomstudio {VERSION}")
    parsed, others = parser.parse_known_args(arguments)
    if not has_console():  # nobody would see a complaint, so the window opens and says what is wrong with the file
        return parsed.file
    if parsed.file and not os.path.exists(parsed.file):  # noqa: PTH110 (Path.exists raises on a name too long)
        raise unknown("command or file", str(parsed.file), COMMANDS)
    if others:
        parser.error(f"unrecognized arguments: {' '.join(others)}")
    return parsed.file


def _interrupt() -> None:
    # A closing terminal sends its signal twice. The second must not cut the cleaning up short.
    if not isinstance(sys.exception(), KeyboardInterrupt):
        raise KeyboardInterrupt


def run(arguments: Sequence[str], desktop: Desktop) -> int:
    with tolerant_stderr(), on_request_to_stop(_interrupt):
        try:
            with tolerant_stdout():
                if arguments and arguments[0] in COMMANDS:
                    return _run_command(arguments[0], arguments[1:], desktop)
                return desktop.open_window(_window_file(arguments))
        except (ZoomError, MemoryError) as error:
            complain(str(error) or "memory ran out")
            return WRONG_CALL if isinstance(error, SettingError) else FAILED
        except KeyboardInterrupt:
            complain("interrupted")
            return INTERRUPTED
