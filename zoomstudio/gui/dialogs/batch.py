"""The queue: apply the setting tuned on one image to many files."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QDragEnterEvent, QDropEvent, QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QDialog,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QSizePolicy,
    QWidget,
)

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.wording import sentence
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.files.export.batch import Naming, Outcome, count_images, plan, run_batch, summary
from zoomstudio.files.export.enlarging import Export
from zoomstudio.files.formats.catalog import FORMATS
from zoomstudio.files.picture.picture import Picture, printable
from zoomstudio.gui.commands.opening import local_paths
from zoomstudio.gui.dialogs.batch_table import BatchTable
from zoomstudio.gui.dialogs.save_options import ANY_PRINT, OptionRows
from zoomstudio.gui.model.preferences import Preferences, may_print_larger
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts import asking
from zoomstudio.gui.parts.fields import Remark
from zoomstudio.gui.parts.fitting_size import FittingSize
from zoomstudio.gui.parts.icons import icon
from zoomstudio.gui.parts.theme import GAP, MARGIN
from zoomstudio.gui.parts.widgets import (
    STRETCH,
    Choice,
    Note,
    boxed,
    button,
    check_box,
    column,
    described,
    label,
    primary_button,
    row,
)
from zoomstudio.gui.viewer.captions import describe
from zoomstudio.gui.work.task_bar import TaskBar
from zoomstudio.gui.work.worker_thread import Request, Worker

_EXISTING = {"skip": "Skip them", "fail": "Report them as failed", "overwrite": "Overwrite them"}
_NAME_TIP = "From {name}, {size} (as x2, w900 or A4), {factor}, {method} and {ext}."
_LINES = 48, 45  # the dialog's width and height, in heights of a line
_FUSE_TIP = "If these are frames of one scene, together they hold more detail than any one of them."
_LOW_SCREEN = 600
_TITLE_BAR = 40


def _pictures(count: int) -> str:
    return "no pictures" if count == 0 else "1 picture" if count == 1 else f"{count:,} pictures"


def _size_words(export: Export) -> str:
    target = export.recipe.target
    if export.print_size:
        return f"to fit {export.print_size.name} at {export.dpi:g} dpi"
    if target.long_side:
        words = f"to {target.long_side} pixels on the long side"
    elif target.width and target.height:
        box = f"{target.width} × {target.height} pixels"
        words = f"to fit within {box}" if target.within else f"stretched to {box}"
    elif target.width or target.height:
        words = f"to a {'width' if target.width else 'height'} of {target.width or target.height} pixels"
    else:
        words = f"{'stretched ' * isinstance(target.factor, tuple)}by a factor of {target}"
    return words + ", and never reduced" * target.never_reduce


def _export_for(export: Export, picture: Picture) -> Export:
    keep_dpi = export.options.keep_dpi and may_print_larger(picture)
    return replace(export, options=replace(export.options, keep_dpi=keep_dpi))


def _list(name: str) -> QListWidget:
    widget = described(QListWidget(), name)
    widget.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    widget.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
    widget.setMinimumHeight(40)
    return widget


class BatchDialog(QDialog):
    def __init__(
        self, studio: Studio, preferences: Preferences, fuse: Callable[[list[Path]], object], parent: QWidget
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Batch")
        self.setAcceptDrops(True)
        self._studio, self._preferences = studio, preferences
        self._inputs: list[Path] = []
        self._counts: dict[Path, int] = {}
        self._outcomes: list[Outcome] = []
        self._planned = 0
        self.setting = label(wrap=True, bold=True)
        self.queue, self.table = _list("Files and folders to enlarge"), BatchTable()
        self.size_choice = FittingSize("As the Result", lambda _: self._refresh())
        self._output = Path()
        self.back = button("Back to the list", partial(self._show_results, False))
        self.show_folder = button("Open the folder", self._open_folder, icon="folder-open")
        self.queue.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.queue.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.queue.itemSelectionChanged.connect(self._refresh)
        QShortcut(QKeySequence.StandardKey.Delete, self.queue, self._remove)
        self.remove = button("Remove", self._remove, "Take the selected ones off the list (Delete).")
        self.subfolders = check_box("Go into subfolders, and keep their tree", lambda _: self._count())
        self.subfolders.setChecked(True)
        self.folder = described(QLineEdit(), "Output folder")
        self.folder.editingFinished.connect(self._count)
        self.template = described(QLineEdit("{name}_{size}"), "Names", _NAME_TIP)
        self.template.textChanged.connect(self._refresh)
        self.example = Remark()
        formats = {"": "As each input"} | {name: name for name in FORMATS}
        self.format = Choice("Format", formats, lambda _: self._refresh())
        self.existing = Choice("Existing files", _EXISTING)
        self.note, self._counter = Note(), Worker(self, self._receive_count)
        self.task = TaskBar("Batch", self._receive, lambda message: self.note.tell(sentence(message), "error"))
        self.task.worker.ended.connect(self._conclude)
        self.start = primary_button("Enlarge", self._start)
        self._fuse = fuse
        self.fuse = button("Fuse into one picture", self._hand_over, _FUSE_TIP, icon="stack")
        self._lay_out()
        self._show_results(False)
        studio.changed.connect(self._refresh)

    def _lay_out(self) -> None:
        hint = Remark("or drop them here")
        files = button("Add files…", self._add_files, icon="file-plus")
        adding = row(files, button("Add a folder…", self._add_folder, icon="folder-plus"), hint, self.remove, grow=hint)
        naming = row(self.template, self.example, grow={self.template: 1, self.example: 1})
        form = QFormLayout()
        form.addRow("Size", self.size_choice)
        form.addRow("Output folder", row(self.folder, button("Choose…", self._choose_output)))
        form.addRow("Names", naming)
        form.addRow("Existing files", self.existing)
        form.addRow("Format", self.format)
        self.options = OptionRows(form)
        footer = row(
            self.task, self.back, STRETCH, button("Close", self.close), self.show_folder, self.fuse, self.start
        )
        spacing = GAP if self.screen().availableSize().height() > _LOW_SCREEN else GAP // 2
        self._settings = boxed(column(adding, self.queue, self.subfolders, form, spacing=spacing, grow=self.queue))
        parts = self.setting, self._settings, self.table, self.note, footer
        self.setLayout(column(*parts, margin=MARGIN, spacing=spacing, grow={self._settings: 1, self.table: 1}))
        self.options.load(self._preferences.save_options)
        wanted = QSize(*_LINES) * self.fontMetrics().height()
        self.resize(wanted.boundedTo(self.screen().availableSize() - QSize(0, _TITLE_BAR)))

    def _hand_over(self) -> None:
        """Takes the list as the frames of one scene."""
        paths = list(self._inputs)
        self.queue.selectAll()
        self._remove()
        self.close()
        self._fuse(paths)

    def _export(self) -> Export:
        overwrite = self.existing.key == "overwrite"
        return self._studio.export(replace(self.options.options, overwrite=overwrite), self.size_choice.target)

    def _naming(self) -> Naming:
        return Naming(Path(self.folder.text()).expanduser(), self.template.text(), FORMATS.get(self.format.key))

    def showEvent(self, event: QShowEvent) -> None:
        self.options.load(self._preferences.save_options)
        self._refresh()

    def _refresh(self) -> None:
        if self.isHidden():
            return
        export, is_running = self._export(), self.task.worker.busy
        if not is_running:
            self.setting.setText(f"Enlarge with {describe(export.recipe)}, {_size_words(export)}")
        self.options.show_for(FORMATS.get(self.format.key), True, None if export.print_size else ANY_PRINT)
        self.options.level_captions()
        first = next((path for path in self._inputs if path.suffix), Path("photo.jpg"))
        try:
            size = export.print_size.name if export.print_size else ""
            name = self._naming().target(Path(first.name), Path(), export.recipe, size).name
            self.example.tell(f"such as {printable(name)}")
        except (ZoomError, RuntimeError):  # the second is for ~ with an unknown user
            self.example.tell(_NAME_TIP)
        total = sum(self._counts.values()) if self._counts.keys() >= set(self._inputs) else None
        self.start.setText(f"Enlarge {_pictures(total)}" if total else "Enlarge")
        self.start.setEnabled(bool(self._inputs) and total != 0 and not is_running)
        self.back.setEnabled(not is_running)
        for part in (self.fuse, self.start):
            part.setVisible(self.table.isHidden())
        self.fuse.setEnabled((len(self._inputs) if total is None else total) > 1)
        self.remove.setEnabled(bool(self.queue.selectedIndexes()))

    def add(self, paths: Sequence[Path]) -> None:
        self._inputs = list(dict.fromkeys([*self._inputs, *paths]))
        self.queue.clear()
        self.queue.addItems([printable(path) for path in self._inputs])
        if paths and not self.folder.text():
            self.folder.setText(str((paths[0] if paths[0].is_dir() else paths[0].parent) / "enlarged"))
        self._count()
        if paths and not self.task.worker.busy:
            self._show_results(False)

    def _count(self) -> None:
        """Counts the pictures on a worker, as a folder may be large or on a slow network."""
        inputs, outputs, recursive = list(self._inputs), Path(self.folder.text()), self.subfolders.isChecked()

        def work(request: Request) -> dict[Path, int]:
            count = partial(count_images, outputs=outputs, recursive=recursive, cancelled=request.cancelled)
            return {path: count(path) for path in inputs if path.is_dir()}

        self._counts = {}
        self._counter.call(work)
        self._refresh()

    def _receive_count(self, folders: dict[Path, int]) -> None:
        self._counts = dict.fromkeys(self._inputs, 1) | folders
        marks = icon("image"), icon("folder")
        for number, path in enumerate(self._inputs):
            item = self.queue.item(number)
            item.setIcon(marks[path in folders])
            if path in folders:
                item.setText(f"{printable(path)}  ·  {_pictures(folders[path])}")
        self.subfolders.setVisible(bool(folders))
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
            self._count()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(local_paths(event.mimeData())))

    def dropEvent(self, event: QDropEvent) -> None:
        self.add(local_paths(event.mimeData()))

    def _start(self) -> None:
        try:
            if not self.folder.text().strip():
                raise ZoomError("Choose an output folder.")
            naming = self._naming()
        except (ZoomError, RuntimeError) as error:
            self.note.tell(sentence(str(error)), "error")
            return
        export, inputs = self._export(), list(self._inputs)
        recipe, existing, recursive = export.recipe, self.existing.key, self.subfolders.isChecked()

        def work(request: Request) -> Iterator[int | Outcome]:
            recipe.try_network(request.cancelled)
            tasks = plan(inputs, naming, recipe, recursive, export.print_size.name if export.print_size else "")
            yield len(tasks)
            self._studio.precompiler.wait_for(find_method(recipe.method).module, request.cancelled)
            yield from run_batch(tasks, export, existing == "skip", request.progress, request.cancelled, _export_for)

        self._outcomes, self._planned, self._output = [], 0, naming.folder.absolute()
        self.table.setRowCount(0)
        self._preferences.keep_save_options(self.options.options)
        self.note.tell(None)
        self.task.start("Enlarging", work)
        self._show_results(True)

    def _receive(self, item: int | Outcome) -> None:
        if isinstance(item, int):
            self._planned = item
        else:
            self._outcomes.append(item)
            self.table.add(item)
            self.table.scrollToBottom()
        self.task.title = f"Enlarging {min(len(self._outcomes) + 1, self._planned)} of {self._planned}"

    def _conclude(self) -> None:
        if self.note.isHidden():
            is_clean = sum(outcome.status != "failed" for outcome in self._outcomes) == self._planned
            self.note.tell(summary(self._outcomes, self._planned), "good" if is_clean else "warning")
        self.table.conclude(self._outcomes)
        self._refresh()

    def _show_results(self, on: bool) -> None:
        """Gives the room either to the table or to the list and its settings."""
        self._settings.setVisible(not on)
        for part in (self.table, self.back, self.show_folder):
            part.setVisible(on)
        self._refresh()

    def _open_folder(self) -> None:
        if not (self._output.is_dir() and QDesktopServices.openUrl(QUrl.fromLocalFile(self._output))):
            self.note.tell(f"The results are in {printable(self._output)}")

    def may_abandon(self) -> bool:
        return self.task.may_stop("The batch is still running. Stop it?", "Stop")

    def reject(self) -> None:
        if self.may_abandon():
            self.task.worker.cancel()
            super().reject()
