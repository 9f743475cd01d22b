"""The commands of the Learn menu: opening, playing, writing and handing out lessons."""

import json
import threading
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from PySide6.QtCore import QObject, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMenu, QWidget

from zoomstudio.core.cancelling import Cancelled
from zoomstudio.core.errors import ZoomError
from zoomstudio.engine.runtime.second_process import HANDOUT_REQUEST, start_second_process
from zoomstudio.files.picture.picture import printable
from zoomstudio.files.settings.presets import config_folder
from zoomstudio.gui.commands.menus import menu_text
from zoomstudio.gui.commands.saveable import SaveReport
from zoomstudio.gui.commands.saving import Exporter
from zoomstudio.gui.lab.tab import Lab
from zoomstudio.gui.lessons.bar import LessonBar
from zoomstudio.gui.lessons.editor import LessonEditor
from zoomstudio.gui.lessons.files import own_lesson_files, parse_lesson, prepare, write_lesson
from zoomstudio.gui.lessons.lesson import Lesson
from zoomstudio.gui.lessons.stage import Stage
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts import asking
from zoomstudio.gui.viewer.comparison import Comparison
from zoomstudio.gui.work.worker_thread import Request, Worker

_POLL_SECONDS = 0.05


def _write_handout(lesson: Lesson, path: Path, request: Request) -> SaveReport:
    """Lets a second process write it, which has a light theme of its own and leaves the window free."""
    with TemporaryDirectory(prefix="zoomstudio-") as folder:
        order = json.dumps([str(write_lesson(lesson, Path(folder))), str(path)])
        with start_second_process({HANDOUT_REQUEST: order}) as process:
            lines: list[str] = []

            def listen() -> None:
                for line in process.stdout or ():
                    lines.append(line.decode(errors="replace").strip())
                    if lines[-1].startswith("done "):
                        request.progress(float(lines[-1].removeprefix("done ")))

            (listener := threading.Thread(target=listen)).start()
            while listener.is_alive():
                if request.cancelled():
                    process.terminate()
                listener.join(_POLL_SECONDS)
    if request.cancelled():
        raise Cancelled
    if process.returncode:
        problems = [line.removeprefix("error ") for line in lines if line.startswith("error ")]
        raise ZoomError(problems[-1] if problems else "the handout failed: memory may have run out")
    return f"Saved {path.name}", ""


class Teaching(QObject):
    def __init__(
        self,
        studio: Studio,
        comparison: Comparison,
        lab: Callable[[], Lab],
        exporter: Exporter,
        preferences: Preferences,
        window: QWidget,
    ) -> None:
        super().__init__(window)
        self._studio, self._exporter, self._preferences, self._window = studio, exporter, preferences, window
        self._stage = Stage(studio, comparison, lab)
        self.bar = LessonBar(studio, comparison, self._stage)
        self._editor: LessonEditor | None = None
        self._worker = Worker(self, lambda deliver: deliver(), lambda message: studio.noticed.emit(message, "error"))

    def open(self, path: Path) -> None:
        """Reads a lesson and plays it. If it brings Python or a network, the user is asked first."""
        self._worker.call(lambda _: partial(self._ask, parse_lesson(path), path))

    def _ask(self, lesson: Lesson, path: Path) -> None:
        programs = "\n".join(map(printable, lesson.programs))
        question = (
            f"This lesson runs these files:\n\n{programs}\n\n"
            "A Python file can do anything that you can. Run them only if you trust who sent the lesson."
        )
        if programs and not asking.confirm(self._window, question, "Run them", "Do not open it"):
            return

        def read(request: Request) -> Callable[[], object]:
            prepare(lesson, path, request.cancelled)
            return partial(self.bar.begin, lesson)

        self._studio.noticed.emit(f"Opening the lesson “{lesson.title}”…", "info")
        self._worker.call(read)

    def list_own(self, menu: QMenu) -> None:
        menu.clear()
        for path in own_lesson_files():
            try:
                title = parse_lesson(path).title
            except ZoomError:
                title = f"{printable(path.name)} (has a mistake)"  # choosing it says which
            menu.addAction(menu_text(title), partial(self.open, path))
        menu.addSeparator()
        menu.addAction("Show my lessons' folder", self._show_folder)

    def _show_folder(self) -> None:
        folder = config_folder() / "lessons"
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            self._studio.noticed.emit(f"{printable(folder)}: {error.strerror}", "error")
        else:
            QDesktopServices.openUrl(QUrl.fromLocalFile(folder))
            self._studio.noticed.emit(f"Lessons in {printable(folder)} appear under Learn › My lessons.", "info")

    @property
    def editor(self) -> LessonEditor:
        if not self._editor:
            self._editor = LessonEditor(
                self._studio, self._stage, self._preferences, self.bar.begin, self.export_handout, self._window
            )
            self._editor.place_beside(self._window)
        return self._editor

    def write(self) -> None:
        self.editor.show()
        self.editor.raise_()
        self.editor.activateWindow()

    def add_step(self) -> None:
        self.write()
        self.editor.add_step()

    def edit_running(self) -> None:
        if self.bar.lesson.steps == self.editor.lesson.steps:
            self.write()
        elif self.editor.may_discard():
            self.editor.load(self.bar.lesson)
            self.write()

    def may_abandon(self) -> bool:
        return not self._editor or self._editor.may_discard()

    def export_handout(self, lesson: Lesson | None = None, parent: QWidget | None = None) -> None:
        """Saves a handout of that lesson, or else of the running one."""
        lesson = lesson or self.bar.lesson
        proposal = self._preferences.save_folder(None) / "handout.pdf"
        if path := asking.file_to_save(parent or self._window, "Save a handout", proposal, [".html"]):
            self._exporter.write(path, partial(_write_handout, lesson, path))
