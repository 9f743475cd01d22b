"""The one sheet for saving: it says what will be written, where, how large, and what the format will drop."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QDir, QPoint
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QWidget

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Pixels
from zoomstudio.core.wording import sentence
from zoomstudio.files.export.forecast import Forecast, in_words, patchwork
from zoomstudio.files.formats.catalog import FORMATS, SUFFIXES, format_for
from zoomstudio.files.picture.printing import PrintSize
from zoomstudio.gui.commands.saveable import Order, Saveable
from zoomstudio.gui.commands.saving import Exporter
from zoomstudio.gui.dialogs.save_options import OptionRows
from zoomstudio.gui.model.preferences import Preferences, local_print_unit
from zoomstudio.gui.model.screen_pixels import pixels_of
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts import asking
from zoomstudio.gui.parts.theme import GAP, MARGIN
from zoomstudio.gui.parts.timers import one_shot
from zoomstudio.gui.parts.widgets import (
    STRETCH,
    Choice,
    Note,
    Segmented,
    boxed,
    button,
    check_box,
    column,
    described,
    icon_button,
    label,
    primary_button,
    row,
)
from zoomstudio.gui.work.worker_thread import Request, Worker

_FORECAST_MS = 60  # a slider's moves are taken together
_LETTERS = 68  # its width
_PARTS = {"all": "The whole picture", "view": "Only what is in view"}


class SaveSheet(QDialog):
    """The save dialog. One instance serves every save, so that it opens at once."""

    def __init__(self, studio: Studio, exporter: Exporter, preferences: Preferences, parent: QWidget) -> None:
        super().__init__(parent)
        self._studio, self._exporter, self._preferences = studio, exporter, preferences
        self._suffix = ".png"
        self._proposed = ""
        self._content_is_chosen = False
        self.heading, self.summary = label(bold=True, wrap=True), label(muted=True, wrap=True)
        self.mode_note, self.note = Note(), Note()
        self.step = Segmented("Earlier step", {"stop": "Stop at this step", "end": "Run to the end"})
        self.leave = button("Leave reference mode", lambda: studio.set_reference(False))
        self.name = described(QLineEdit(), "Name", "An ending such as .jpg chooses the format.")
        self.name.textEdited.connect(self._follow_name)
        self._ending = label(muted=True)
        self.folder = described(QLineEdit(), "Folder")
        self.format = Choice("Format", list(FORMATS), self._choose_format)
        self.estimate = label(muted=True)
        self.part = Choice("Part", _PARTS, lambda _: self._update())
        self.pages = Choice("Content", [], self._choose_content)
        self.scale_bar = check_box("With a scale bar", lambda _: self._update())
        self.confirm = primary_button("Save", self.accept)
        self.confirm.setDefault(True)
        self._lay_out()

        self.worker = Worker(self, self._show_forecast, self._show_refusal)
        self._soon = one_shot(self, _FORECAST_MS, self._forecast)
        self.rows.changed.connect(self._update)
        self.finished.connect(self._rest)
        studio.opened.connect(self._release_picture)
        studio.changed.connect(self._follow_studio)

    def _lay_out(self) -> None:
        self._form = form = QFormLayout()
        form.setSpacing(GAP)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow("Name", row(self.name, self._ending, spacing=3))
        form.addRow("Folder", row(self.folder, icon_button("folder-open", "Choose a folder", self._browse), spacing=3))
        form.addRow("Format", row(self.format, self.estimate, STRETCH))
        form.addRow("Content", self.pages)
        form.addRow("", self.scale_bar)
        form.addRow("Part", self.part)
        self.rows = OptionRows(form)
        self._ways_out = boxed(row(self.step, self.leave, STRETCH))
        head = column(self.heading, self.summary, spacing=2)
        buttons = row(STRETCH, button("Cancel", self.reject), self.confirm)
        parts = head, self.mode_note, self._ways_out, form, self.note, STRETCH, buttons
        self.setLayout(column(*parts, margin=MARGIN + 4, spacing=MARGIN))
        self.rows.load(self._preferences.save_options)

    @property
    def is_busy(self) -> bool:
        return self._soon.isActive() or self.worker.busy

    def offer(self, make: Callable[[], Saveable], sample: Callable[[], Pixels | None], in_view: bool = False) -> None:
        """Opens the sheet. `make` gives what would be saved now, and `sample` its pixels that are on the screen."""
        self._make, self._sample, self._content_is_chosen = make, sample, False
        self._renew_saveable()
        self._suffix = Path(self._saveable.name).suffix
        self._propose()
        self.folder.setText(QDir.toNativeSeparators(str(self._preferences.save_folder(self._studio.path))))
        self.rows.load(self._preferences.options_for(self._saveable.picture))
        self.part.select("view" if in_view else "all")
        self.step.select("stop")
        self.note.tell(None)
        self.estimate.clear()
        self._update()
        self.name.setFocus()
        self.name.selectAll()
        self._move_into_place()
        self.open()

    def _move_into_place(self) -> None:
        """Places the sheet over the side panel, which leaves most of the Result in sight."""
        window = self.parentWidget()
        assert window
        line = self.fontMetrics().height()
        self.move(window.mapToGlobal(QPoint(max(0, window.width() - self.width() - MARGIN), 4 * line)))

    def _renew_saveable(self) -> None:
        self._saveable, self._setup = self._make(), self._studio.setup
        self.setWindowTitle(self._saveable.title)
        self.pages.offer(self._saveable.page_choices or {"all": ""})

    def _proposal(self) -> str:
        """Names what was chosen as the content, so that one kind does not replace another."""
        tail = self._saveable.tail_for(self.pages.key) if self._content_is_chosen else ""
        stem = Path(self._saveable.name).stem
        end = len(stem) - len(".ome") * stem.lower().endswith(".ome")
        return stem[:end] + tail + stem[end:]

    def _propose(self) -> None:
        self._proposed = self._proposal()
        self.name.setText(self._proposed)

    def _follow_studio(self) -> None:
        """Updates the open sheet when the setup changes, as by leaving reference mode or by auto-tune."""
        if self.isVisible() and self._studio.setup != self._setup:
            self._renew_saveable()
            if self.name.text() == self._proposed:
                self._propose()
            self._update()

    def _typed_suffix(self) -> str:
        suffix = Path(self.name.text().strip()).suffix
        return suffix if suffix.lower() in SUFFIXES else ""

    def _follow_name(self) -> None:
        if self._typed_suffix() or self._ending.text() != self._suffix:
            self._update()

    def _choose_format(self, name: str) -> None:
        self.name.setText(self.name.text().strip().removesuffix(self._typed_suffix()))
        self._suffix = FORMATS[name].suffixes[0]
        self._update()
        self.name.setFocus()

    def _choose_content(self, _: str) -> None:
        self._content_is_chosen = True
        if self.name.text() == self._proposed:
            self._propose()
        self._update()

    def _browse(self) -> None:
        if folder := asking.folder(self, "Save in", Path(self.folder.text())):
            self.folder.setText(QDir.toNativeSeparators(str(folder)))

    @property
    def order(self) -> Order:
        name = self.name.text().strip() + ("" if self._typed_suffix() else self._suffix)
        folder, name = map(os.path.expanduser, (self.folder.text().strip(), name))
        options, saveable = self.rows.options, self._saveable
        options = replace(options, keep_dpi=options.keep_dpi and saveable.resolutions is not None)
        in_view = self.part.key == "view" and self._has_parts
        path = self._preferences.save_folder(self._studio.path) / folder / name
        return Order(path, options, in_view, self.pages.key, self.scale_bar.isChecked())

    @property
    def _has_parts(self) -> bool:
        return self._saveable.in_view is not None and self.pages.key != "volume"

    def _update(self) -> None:
        saveable, format = self._saveable, SUFFIXES[(self._typed_suffix() or self._suffix).lower()]
        if not self._content_is_chosen:
            self.pages.select(saveable.usual_pages(format))
        order = self.order
        shape = saveable.in_view.shape if order.in_view and saveable.in_view else saveable.shape_of(order.pages)
        self.format.select(format.name)
        self._ending.setText("" if self._typed_suffix() else self._suffix)
        self.heading.setText(saveable.setting)
        facts = [f"{shape[1]} × {shape[0]} pixels"]
        if self._studio.tab == "zoom":
            subject = self._studio.planned
            facts += [f"turned by {subject.turn:g}°".replace("-", "−")] * bool(subject.turn)
            facts += ["cropped"] * bool(subject.crop)
        if saveable.dpi:
            facts.append(f"prints {_printed(shape, saveable.dpi)}")
        self.summary.setText(" · ".join(facts))
        self._form.setRowVisible(self.pages, len(saveable.page_choices) > 1)
        self._form.setRowVisible(self.scale_bar, order.pages == "shown" and saveable.ruler is not None)
        self._form.setRowVisible(self.part, self._has_parts)
        prints = None
        if saveable.resolutions and order.pages != "shown":
            same_dpi, same_size = saveable.resolutions
            prints = {
                "dpi": f"{_printed(shape, same_dpi)}, the file's own resolution",
                "size": f"{_printed(shape, same_size)}, the file's own size",
            }
        self.rows.show_for(format, saveable.has_alpha, prints)
        self._form.setRowVisible(self.rows.metadata, order.pages != "shown")
        self._say_the_mode()
        self._fit()
        self.worker.drop()
        self.confirm.setEnabled(True)
        self._soon.start()

    def _say_the_mode(self) -> None:
        studio = self._studio
        step = studio.stepping.shown if studio.tab == "zoom" else None
        is_test = studio.tab == "zoom" and studio.planned.is_reduced
        remarks = [f"The Result pane shows an earlier step: {step.label}."] if step else []
        if is_test:
            remarks.append("Reference mode is on. This is a test made from a reduced copy, not an enlargement.")
        has_way_out = bool(remarks)
        if problem := self._saveable.problem:
            remarks.append(f"This will fail as it did on the screen: {problem}.")
        self.mode_note.tell(" ".join(remarks), "error" if problem else "warning")
        self.step.setVisible(step is not None)
        self.leave.setVisible(is_test)
        self._ways_out.setVisible(has_way_out)

    def _fit(self) -> None:
        self.rows.level_captions()
        width = max(self.minimumSizeHint().width(), self.fontMetrics().horizontalAdvance("x" * _LETTERS))
        self.resize(width, max(self.heightForWidth(width), self.minimumSizeHint().height()))

    def estimate_again(self) -> None:
        """Estimates the file's size again, after a render has brought better pixels to estimate from."""
        if self.isVisible():
            self._soon.start()

    def _forecast(self) -> None:
        saveable, order, sample = self._saveable, self.order, self._sample()
        if sample is not None and order.pages == "shown":
            sample = pixels_of(saveable.display.image(patchwork(sample)), 3 + saveable.has_alpha)
        forecast = Forecast(sample)

        def work(request: Request) -> Iterator[tuple[int | None, str]]:
            self._studio.precompiler.wait_for(saveable.module, request.cancelled)
            _, warning = saveable.write(order, request, forecast.write)
            yield forecast.bytes, warning

        self.worker.submit(work)

    def _show_forecast(self, forecast: tuple[int | None, str]) -> None:
        size, warning = forecast
        self.estimate.setText("" if size is None else f"about {in_words(size)}")
        warning = warning.replace(" was ", " is ")  # the writers word it for afterwards
        self.note.tell(warning and f"{sentence(warning)}.", "warning")
        self._fit()

    def _show_refusal(self, message: str) -> None:
        self.estimate.clear()
        has_others = self.pages.key in ("all", "volume") and self.pages.count() > 1
        words = f"{sentence(message)}.{' Or choose another content.' * has_others}"
        self.note.tell("" if message == self._saveable.problem else words, "error")  # that stands above already
        self.confirm.setEnabled(False)
        self._fit()

    def _rest(self) -> None:
        self._soon.stop()
        self.worker.drop()

    def _release_picture(self) -> None:
        """Closes the sheet and releases the last picture, which may be large or hold its file open."""
        self.reject()
        vars(self).pop("_saveable", None)

    def _may_write(self, path: Path) -> bool:
        try:
            if not self.name.text().strip():
                raise ZoomError("Type a name for the file.")
            format_for(path)
            exists, original = path.exists(), self._studio.path
            is_original = exists and original is not None and original.exists() and path.samefile(original)
        except (ZoomError, OSError, ValueError) as error:
            self.note.tell(getattr(error, "strerror", None) or str(error), "error")
            self._fit()
            return False
        what = "is the picture that you opened" if is_original else "exists already"
        exists = exists or self._exporter.is_writing(path)
        return not exists or asking.confirm(self, f"{path.name} {what}. Replace it?", "Replace")

    def accept(self) -> None:
        order, studio = self.order, self._studio
        if not (self._may_write(order.path) and self.isVisible()):
            return
        super().accept()
        if studio.tab == "zoom" and self.step.key == "stop":
            studio.stepping.stop_here()
        studio.stepping.go_to_the_end()
        self._preferences.keep_save_options(self.rows.options, self._saveable.picture)
        self._preferences.saved_to(order.path, studio.path)
        self._exporter.save(self._make(), replace(order, options=replace(order.options, overwrite=True)))


def _printed(shape: tuple[int, int], dpi: float) -> str:
    return f"{PrintSize.of(shape, dpi, local_print_unit()).spaced} at {dpi:.0f} dpi"
