"""Adds users' networks to the list of methods, and takes them off again."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from zoomstudio.core.errors import ZoomError
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.methods.method_files import revision
from zoomstudio.engine.methods.networks import is_network_path, network_files, network_name
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.files.formats.catalog import SUFFIXES
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts import asking
from zoomstudio.gui.work.worker_thread import Request, Worker

_KINDS = "Networks (*.onnx *.param);;All files (*)"
_POLL_MS = 300


def networks_among(paths: Sequence[Path]) -> list[Path]:
    """Returns the networks that were dropped.

    A folder gives those in it, unless it holds pictures, which are for a batch.
    """
    found = [path for path in paths if is_network_path(path)]
    for folder in filter(os.path.isdir, paths):
        with suppress(OSError):
            files = sorted(folder.iterdir())
            if not any(file.suffix.lower() in SUFFIXES for file in files):
                found += filter(is_network_path, files)
    return found


def _sorted_out(paths: Sequence[Path], request: Request) -> tuple[list[str], list[str]]:
    """Returns the names that can join the list, and what is wrong with the others.

    Only the first that works is loaded.
    """
    names: list[str] = []
    problems = []
    for name in dict.fromkeys(map(network_name, paths)):
        try:
            network_files(name)
            if not names:
                Recipe(name).try_network(request.cancelled)
            names.append(name)
        except ZoomError as error:
            problems.append(str(error))
    return names, problems


class NetworkList(QObject):
    """The user's networks. It keeps them in the preferences, and watches their files."""

    def __init__(self, studio: Studio, preferences: Preferences, window: QWidget) -> None:
        super().__init__(window)
        self._studio, self._preferences, self._window = studio, preferences, window
        self._worker = Worker(self, self._take)
        studio.methods.networks = tuple(filter(is_network_path, preferences.get("networks", [])))
        self._revisions: dict[str, int] = {}
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._follow_files)
        studio.changed.connect(self._watch)

    def _present_revisions(self) -> dict[str, int]:
        return {pane.method: revision(pane.method) for pane in self._studio.setup.panes if is_network_path(pane.method)}

    def _watch(self) -> None:
        """Watches the files of the panes' networks, which a user may export again."""
        self._revisions = self._present_revisions()
        if not self._revisions:
            self._poll.stop()
        elif not self._poll.isActive():
            self._poll.start()

    def _follow_files(self) -> None:
        if self._present_revisions() != self._revisions:
            self._studio.methods.follow_files()

    def choose(self) -> None:
        last = self._studio.methods.networks[-1:]
        folder = Path(last[0]).parent if last else self._preferences.folder
        if paths := asking.files_to_open(self._window, "Add a network", folder, _KINDS, several=True):
            self.add(paths)

    def add(self, paths: Sequence[Path]) -> None:
        """Lists these networks, and gives the active pane the first."""
        self._studio.noticed.emit(f"Loading {paths[0].name}…", "info")
        self._worker.call(lambda request: _sorted_out(paths, request))

    def _take(self, outcome: tuple[list[str], list[str]]) -> None:
        studio, (names, problems) = self._studio, outcome
        if names:
            self._keep((*studio.methods.networks, *names))
            studio.cropper.end()
            studio.show(tab="zoom")
            studio.methods.choose(names[0])
        if problems:
            others = f" ({len(problems) - 1} more could not be added either)" * (len(problems) > 1)
            studio.noticed.emit(problems[0] + others, "warning" if names else "error")
        else:
            added = find_method(names[0]).title if len(names) == 1 else f"{len(names)} networks"
            studio.noticed.emit(f"Added {added} to the list of methods.", "good")

    def forget(self) -> None:
        """Takes the active pane's network off the list. Its file stays."""
        name = self._studio.pane.method
        self._keep([other for other in self._studio.methods.networks if other != name])
        self._studio.methods.stop_using(name)

    def _keep(self, names: Sequence[str]) -> None:
        self._studio.methods.networks = tuple(dict.fromkeys(names))
        self._preferences.set(networks=list(self._studio.methods.networks))
