"""The queue: apply the setting tuned on one image to many files."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QAbstractItemView, QDialog, QFormLayout, QLineEdit, QListWidget, QWidget

from zoomstudio.core.errors import ZoomError
from zoomstudio.engine.table import find_method
from zoomstudio.files.batch import Naming, Outcome, plan, run_batch, summary
from zoomstudio.files.catalog import FORMATS
from zoomstudio.files.enlarging import Export
from zoomstudio.files.picture import printable
from zoomstudio.gui.commands.opening import local_paths
from zoomstudio.gui.model.preferences import Preferences
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts import asking
from zoomstudio.gui.parts.widgets import STRETCH, Choice, Note, button, check_box, column, described, label, row
from zoomstudio.gui.viewer.comparison import describe
from zoomstudio.gui.work.task_bar import Task
from zoomstudio.gui.work.worker_thread import Request

_EXISTING = {"skip": "Skip them", "fail": "Report them as failed", "overwrite": "Overwrite them"}


class BatchDialog(QDialog):
    def __init__(self, studio: Studio, preferences: Preferences, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Batch")
        self.setAcceptDrops(True)
        self._studio, self._preferences = studio, preferences
        self._inputs: list[Path] = []
        self._outcomes: list[Outcome] = []
        self._planned = 0
        self._setting = label(wrap=True, bold=True)
        self.queue = described(QListWidget(), "Files and folders to enlarge")
        self.queue.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.log = described(QListWidget(), "Results")
        self.log.setWordWrap(True)
        self.log.hide()
        self.subfolders = check_box("Go into subfolders, and keep their tree")
        self.subfolders.setChecked(True)
        self.folder = described(QLineEdit(), "Output folder")
        self.template = described(QLineEdit("{name}_x{factor}"), "Names", "From {name}, {factor}, {method} and {ext}.")
        self.format = Choice("Format", {"": "As each input"} | {name: name for name in FORMATS})
        self.existing = Choice("Existing files", _EXISTING)
        form = QFormLayout()
        form.addRow("Output folder", row(self.folder, button("Choose…", self._choose_output)))
        for widget in (self.template, self.format, self.existing):
            form.addRow(widget.accessibleName(), widget)
        self.note, self.task = Note(), Task("Batch")
        self.task.worker.yielded.connect(self._receive)
        self.task.worker.failed.connect(lambda message: self.note.tell(message, "error"))
        self.task.worker.ended.connect(self._conclude)
        self.start = button("Start", self._start)
        adding = row(
            button("Add files…", self._add_files),
            button("Add a folder…", self._add_folder),
            button("Remove", self._remove),
            STRETCH,
            label("or drop them here", muted=True),
        )
        self.setLayout(
            column(
                self._setting,
                self.queue,
                adding,
                self.subfolders,
                form,
                self.log,
                self.note,
                self.task,
                row(STRETCH, self.start, button("Close", self.close)),
                margin=10,
            )
        )
        self.resize(620, 540)
        studio.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        if not self.task.worker.busy:
            recipe = self._studio.setup.recipe(self._studio.result)
            self._setting.setText(f"{describe(recipe)}; {'size' if recipe.target.width else 'factor'} {recipe.target}")
        self.start.setEnabled(bool(self._inputs) and not self.task.worker.busy)

    def add(self, paths: Sequence[Path]) -> None:
        self._inputs = list(dict.fromkeys([*self._inputs, *paths]))
        self.queue.clear()
        self.queue.addItems([printable(path) for path in self._inputs])
        if paths and not self.folder.text():
            self.folder.setText(str((paths[0] if paths[0].is_dir() else paths[0].parent) / "enlarged"))
        self._refresh()

    def _add_files(self) -> None:
        self.add(asking.files_to_open(self, "Add files", self._preferences.folder, several=True))

    def _add_folder(self) -> None:
        self.add([path] if (path := asking.folder(self, "Add a folder", self._preferences.folder)) else [])

    def _remove(self) -> None:
        selected = {index.row() for index in self.queue.selectedIndexes()}
        self._inputs = [path for number, path in enumerate(self._inputs) if number not in selected]
        self.add([])

    def _choose_output(self) -> None:
        if path := asking.folder(self, "Output folder", self._preferences.folder):
            self.folder.setText(str(path))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(local_paths(event.mimeData())))

    def dropEvent(self, event: QDropEvent) -> None:
        self.add(local_paths(event.mimeData()))

    def _start(self) -> None:
        try:
            if not self.folder.text().strip():
                raise ZoomError("Choose an output folder.")
            naming = Naming(Path(self.folder.text()).expanduser(), self.template.text(), FORMATS.get(self.format.key))
        except ZoomError as error:
            self.note.tell(str(error), "error")
            return
        recipe, inputs = self._studio.setup.recipe(self._studio.result), list(self._inputs)
        existing, recursive = self.existing.key, self.subfolders.isChecked()
        export = Export(recipe, replace(self._preferences.save_options, overwrite=existing == "overwrite"))

        def work(request: Request) -> Iterator[int | Outcome]:
            tasks = plan(inputs, naming, recipe, recursive)
            yield len(tasks)
            self._studio.preparation.wait_for(find_method(recipe.method).module, request.cancelled)
            yield from run_batch(tasks, export, existing == "skip", request.progress, request.cancelled)

        self._outcomes, self._planned = [], 0
        self.log.clear()
        self.log.show()
        self.note.tell(None)
        self.task.start("Enlarging", work)
        self._refresh()

    def _receive(self, item: int | Outcome) -> None:
        if isinstance(item, int):
            self._planned = item
            return
        self._outcomes.append(item)
        words = item.message
        if item.saved:
            words = "; ".join(filter(None, [printable(item.task.target), item.saved.warning]))
        self.log.addItem(f"{item.status}: {words}")
        self.log.scrollToBottom()

    def _conclude(self) -> None:
        if self.note.isHidden():
            is_clean = len(self._outcomes) == self._planned and all(
                outcome.status != "failed" for outcome in self._outcomes
            )
            self.note.tell(summary(self._outcomes, self._planned), "good" if is_clean else "warning")
        self._refresh()

    def may_abandon(self) -> bool:
        return not self.task.worker.busy or asking.confirm(
            self, "The batch is still running. Stop it?", "Stop", "Keep going"
        )

    def reject(self) -> None:
        if self.may_abandon():
            self.task.worker.cancel()
            super().reject()
