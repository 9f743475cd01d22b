"""Adds users' .py files to the list of methods, and runs them again when they are saved."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QWidget

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.resources import resource
from zoomstudio.core.wording import listed
from zoomstudio.engine.methods.helper_files import stamp
from zoomstudio.engine.methods.method_files import (
    expect_file,
    forget_file,
    helper_changes,
    is_method_file,
    methods_in,
    run_file,
    split_name,
)
from zoomstudio.files.write.atomic import write_text
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts import asking
from zoomstudio.gui.work.worker_thread import Request, Worker

_KINDS = "Python files (*.py)"
_POLL_MS = 300  # a watcher of the system loses a file that an editor saves by replacing it
_POLLS_OF_PATIENCE = 10


def _run(path: str, _: Request) -> Iterator[str]:
    """Yields what is wrong with the file, if anything."""
    try:
        run_file(path)
    except ZoomError as error:
        yield str(error)
    else:
        yield ""


class MethodFiles(QObject):
    """Looks after `MethodList.files`. Only a file on that list is ever run."""

    def __init__(self, studio: Studio, preferences: Preferences, window: QWidget) -> None:
        super().__init__(window)
        self._studio, self._preferences, self._window = studio, preferences, window
        self._workers: dict[str, Worker] = {}
        """One worker for each file, so that a file which never ends holds up no other."""
        self._stamps: dict[str, tuple[int, ...]] = {}
        self._helpers: dict[str, tuple[tuple[int, ...], ...]] = {}
        self._polls_waited: dict[str, int] = {}
        self._names: dict[str, set[str]] = {}
        self._reported: set[str] = set()
        """The files with a notice of trouble, which stays until another replaces it."""
        self._to_choose: str | None = None
        """The file that was added last, until one of its methods has gone to the active pane."""
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._run_changed)
        self._list(self._kept)

    def choose(self) -> None:
        if paths := asking.files_to_open(self._window, "Add a method", self._folder, _KINDS, several=True):
            self.add(paths)

    def create(self) -> None:
        """Writes an example to start from, and adds it."""
        if path := asking.file_to_save(self._window, "New method", self._folder / "my_method.py", []):
            path = path if is_method_file(path) else path.with_name(f"{path.name}.py")
            try:
                write_text(path, resource("new_method.txt").read_text(encoding="utf-8"))
            except ZoomError as error:
                self._studio.noticed.emit(str(error), "error")
            else:
                self.add([path])

    def add(self, paths: Sequence[Path]) -> None:
        """Runs and lists these files, and gives the active pane the first method."""
        added = [split_name(path)[0] for path in paths]
        self._to_choose = added[0]
        self._stamps = {path: old for path, old in self._stamps.items() if path not in added}
        self._list((*self._studio.methods.files, *added))

    def forget(self) -> None:
        """Takes the file of the active pane's method off the list. The file stays."""
        studio, (path, _) = self._studio, split_name(self._studio.pane.method)
        self._list([other for other in studio.methods.files if other != path])
        self._preferences.set(method_files=[other for other in self._kept if other != path])
        if worker := self._workers.get(path):
            worker.drop()
        self._stamps.pop(path, None)
        used = {*(pane.method for pane in studio.setup.panes), studio.lab_method}
        for name in filter(is_method_file, used):
            if split_name(name)[0] == path:
                studio.methods.stop_using(name)
        forget_file(path)
        studio.methods.follow_files()

    @property
    def _folder(self) -> Path:
        last = self._studio.methods.files[-1:]
        return Path(last[0]).parent if last else self._preferences.folder

    @property
    def _kept(self) -> list[str]:
        """The files that run at each start. One that never had a method is not among them."""
        return list(filter(is_method_file, self._preferences.get("method_files", [])))

    def _list(self, paths: Sequence[str]) -> None:
        self._studio.methods.files = tuple(dict.fromkeys(paths))
        if paths:
            self._poll.start()
            self._run_changed()
        else:
            self._poll.stop()

    def _run_changed(self) -> None:
        for path in self._studio.methods.files:
            now, helpers = stamp(path), helper_changes(path)
            helpers_are_new, self._helpers[path] = helpers and helpers != self._helpers.get(path), helpers
            if now != self._stamps.get(path) or helpers_are_new:
                if path not in self._workers:
                    self._workers[path] = Worker(self, partial(self._take, path))
                self._stamps[path], self._polls_waited[path] = now, 0
                expect_file(path)
                self._workers[path].submit(partial(_run, path))
            elif self._workers[path].busy:
                self._polls_waited[path] += 1
                if self._polls_waited[path] == _POLLS_OF_PATIENCE:
                    words = "is still running outside its functions. Saving it gives that up"
                    self._report(path, f"{Path(path).name} {words}.", "warning")

    def _report(self, path: str, message: str, kind: str) -> None:
        self._reported.add(path)
        self._studio.noticed.emit(message, kind)

    def _follow_renaming(self, path: str, names: set[str]) -> None:
        """Gives panes the new function, where exactly one has gone from a file and one has come."""
        before, self._names[path] = self._names.get(path, set()), names
        if len(before - names) == len(names - before) == 1:
            self._studio.methods.rename(*before - names, *names - before)

    def _take(self, path: str, problem: str) -> None:
        studio, methods = self._studio, methods_in(path)
        self._follow_renaming(path, {method.name for method in methods})
        studio.methods.follow_files()
        if methods and path not in self._kept:
            self._preferences.set(method_files=[*self._kept, path])
        if path in self._reported and not problem:
            self._reported.remove(path)
            studio.noticed.emit(f"{Path(path).name} works now.", "info")
        if problem and (path == self._to_choose or (self._stamps[path] and not methods)):  # else a pane says so
            self._report(path, f"{problem}. It is tried again whenever you save it.", "error")
        if problem or path != self._to_choose:
            return
        self._to_choose = None
        studio.cropper.end()
        if methods[0] not in studio.methods.offered:
            studio.show(tab="zoom")
        studio.methods.choose(methods[0].name)
        titles = listed(method.title for method in methods)
        studio.noticed.emit(f"Added {titles}. Edit {path} and save it, and the picture follows.", "good")
