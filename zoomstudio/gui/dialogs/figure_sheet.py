"""Export figure: what the figure holds and how large it is, beside a preview of the file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QDialog, QFormLayout, QFrame, QPlainTextEdit, QScrollArea, QWidget

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.wording import sentence
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.experiments.tuning import most_detailed
from zoomstudio.files.picture.printing import MILLIMETRES
from zoomstudio.gui.commands.saveable import SaveReport
from zoomstudio.gui.commands.saving import Exporter
from zoomstudio.gui.figure.content import Content, FigureSource
from zoomstudio.gui.figure.drawing import POINTS_PER_INCH, Figure, Style
from zoomstudio.gui.figure.preview import FigurePreview
from zoomstudio.gui.figure.writing import FORMATS, RASTERS, raster_size, write_figure
from zoomstudio.gui.model.preferences import Preferences, local_print_unit
from zoomstudio.gui.model.screen_pixels import pixels_of
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts.parameter_row import NumberBox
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
    set_quietly,
    spin_box,
)
from zoomstudio.gui.viewer.comparison import Comparison
from zoomstudio.gui.viewer.view import View
from zoomstudio.gui.work.pane_render import area, middle_of
from zoomstudio.gui.work.worker_thread import Request, Worker

_PARTS = {
    "labels": "Labels",
    "scores": "Scores",
    "truth": "The truth",
    "overview": "Overview",
    "scale_bar": "Scale bar",
    "channel_names": "Channel names",
}
_CHANNELS = {"merged": "Merged", "both": "Side by side, and merged", "apart": "Side by side"}
_STRETCHED = "The pixels are not square, so the scale bar holds only across. For a section, tick Cubic voxels."
_UNITS = {"cm": "cm", "in": "inches"}
_LEAST_DETAIL, _LARGEST_DETAIL = 120, 2000  # pixels a side
_SIZE = QSize(1040, 640)
_TWO_COLUMNS_MM = 170.0  # the width of a journal's page


@dataclass
class Composition:
    """The choices with which the sheet was left, so that the same figure can be written in another format."""

    left_out: frozenset[str] = frozenset()
    channels: str = "merged"
    columns: int = 0
    details: dict[tuple[Region, Region], Region] = field(default_factory=dict)
    """The detail that was chosen, for each whole picture and part of it in view."""


def _around(whole: Region, down: float, across: float, height: int, width: int) -> Region:
    top = min(max(round(down - height / 2), 0), whole.bottom - height)
    left = min(max(round(across - width / 2), 0), whole.right - width)
    return Region(top, left, top + height, left + width)


def _first_detail(view: View, overview: QImage) -> Region:
    """Returns the part in view, or the most detailed part if so much is in view that no method would show at work."""
    side, scale = min(min(view.shape) // 3, 4 * _LEAST_DETAIL), overview.width() / view.shape[1]
    if area(view.visible) <= area(view.whole) / 2 or side < _LEAST_DETAIL:
        return middle_of(view.visible, _LARGEST_DETAIL, _LARGEST_DETAIL)
    place = most_detailed(pixels_of(overview, 1), round(side * scale))
    return (
        _around(view.whole, place[0] / scale, place[1] / scale, side, side)
        if place
        else middle_of(view.whole, side, side)
    )


class FigureSheet(QDialog):
    """The dialog that exports a figure of the panes as they are when it opens. At first it shows the part in view."""

    def __init__(
        self,
        studio: Studio,
        comparison: Comparison,
        exporter: Exporter,
        preferences: Preferences,
        composition: Composition,
        parent: QWidget,
        sweep: Mapping[str, Recipe] | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export figure")
        self._exporter, self._preferences = exporter, preferences
        self._source = source = FigureSource(studio, comparison, sweep)
        self._content: Content | None = None
        self._composition, self._view = composition, (source.whole, comparison.view.visible)
        self.detail = composition.details.get(self._view) or _first_detail(comparison.view, source.overview)
        self.preview, self.note, self.facts = FigurePreview(), Note(), label(muted=True, wrap=True)
        self.preview.pointed.connect(
            lambda down, across: self._move(down * source.whole.bottom, across * source.whole.right)
        )
        self.sentence = described(QPlainTextEdit(readOnly=True, tabChangesFocus=True), "Sentence for a methods section")
        self.copy = button("Copy the text", self._copy, "For a methods section: how the Result was made.", icon="copy")
        self.confirm = primary_button("Export…", self.accept)
        self.confirm.setDefault(True)
        self._make_controls()
        self._lay_out()
        self.worker = Worker(self, self._take, self._fail)
        self.finished.connect(self._leave)
        studio.opened.connect(self.reject)
        self._compute()

    def _make_controls(self) -> None:
        source, kept = self._source, self._preferences
        self.parts = {name: check_box(words, lambda _: self._update()) for name, words in _PARTS.items()}
        for name, box in self.parts.items():
            box.setChecked(name not in self._composition.left_out)
        self.channels = Choice("Channels", _CHANNELS, lambda _: self._update())
        self.channels.select(self._composition.channels if len(source.channels) > 1 else "merged")
        count = len(source.labels) + source.is_scored
        self.columns = spin_box("Panes in a row", 0, count, self._composition.columns, self._update)
        self.columns.setSpecialValueText("Automatic")
        most = [min(side, _LARGEST_DETAIL) for side in source.whole.shape]
        self.detail_height, self.detail_width = (
            spin_box(f"{name} of the detail", 1, limit, side, self._resize_detail, " px")
            for name, limit, side in zip(("Height", "Width"), most, self.detail.shape, strict=True)
        )
        self.unit = Choice("Unit", _UNITS, lambda _: self._show_width())
        self.unit.select(kept.choice("figure_unit", tuple(_UNITS), local_print_unit()))
        self._millimetres = min(max(kept.get("figure_width", _TWO_COLUMNS_MM), 10.0), 2000.0)
        self.width_box = described(NumberBox(0.4, 200), "Width of the figure")
        self.width_box.valueChanged.connect(self._type_width)
        self.text_size = spin_box("Size of the text", 4, 96, kept.get("figure_text", 8), self._update, " pt")
        self.format = Choice("Format", FORMATS, lambda _: self._update())
        self.format.select(kept.choice("figure_format", tuple(FORMATS), ".pdf"))
        self.dpi = spin_box("Resolution", 50, 2400, kept.get("figure_dpi", 600), self._update, " dpi")
        self._show_width()

    def _lay_out(self) -> None:
        self._form = form = QFormLayout()
        form.setSpacing(GAP)
        form.setContentsMargins(0, 0, GAP, 0)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        sides = self.detail_width, label("×"), self.detail_height
        rows: dict[str, QWidget] = {
            "Width": boxed(row(self.width_box, self.unit, spacing=4)),
            "Text": self.text_size,
            "Format": boxed(row(self.format, self.dpi, spacing=4)),
            "Detail": boxed(row(*sides, spacing=4, grow={sides[0]: 1, sides[2]: 1})),
            "In a row": self.columns,
            "Channels": self.channels,
        }
        for words, control in rows.items():
            form.addRow(caption := label(words), control)
            caption.setMinimumHeight(self.dpi.sizeHint().height())  # level with its field
        form.addRow("Show", column(*self.parts.values(), spacing=4))
        form.addRow(self.facts)
        source, inside = self._source, boxed(form)  # without a parent, a control would be shown as a window
        applies = {"scores": source.is_scored, "truth": source.is_scored}
        applies |= {"scale_bar": source.ruler is not None, "channel_names": bool(source.channels)}
        for name, is_there in applies.items():
            self.parts[name].setVisible(is_there)
        form.setRowVisible(self.channels, len(source.channels) > 1)
        options = QScrollArea(widgetResizable=True)
        options.setFrameShape(QFrame.Shape.NoFrame)
        options.setWidget(inside)
        options.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        options.setFixedWidth(inside.minimumSizeHint().width() + 2 * MARGIN)
        self.sentence.setMaximumHeight(5 * self.fontMetrics().height())
        self.sentence.setMinimumHeight(2 * self.fontMetrics().height())
        left = column(self.preview, self.note, self.sentence, grow={self.preview: 4, self.sentence: 1})
        buttons = row(self.copy, STRETCH, button("Cancel", self.reject), self.confirm)
        self.setLayout(column(row(left, options, spacing=MARGIN, grow=left), buttons, margin=MARGIN, spacing=MARGIN))
        self.resize(_SIZE.boundedTo(self.screen().availableSize() - QSize(40, 60)))

    @property
    def is_busy(self) -> bool:
        return self.worker.busy

    def _leave(self) -> None:
        self.worker.shut_down()
        kept = self._composition
        kept.left_out = frozenset(name for name, box in self.parts.items() if not box.isChecked())
        kept.channels, kept.columns, kept.details = self.channels.key, self.columns.value(), {self._view: self.detail}

    def _show_width(self) -> None:
        set_quietly(self.width_box, round(self._millimetres / MILLIMETRES[self.unit.key], 2))
        self._update()

    def _type_width(self, width: float) -> None:
        self._millimetres = width * MILLIMETRES[self.unit.key]
        self._update()

    def _resize_detail(self) -> None:
        detail = self.detail
        self._move((detail.top + detail.bottom) / 2, (detail.left + detail.right) / 2)

    def _move(self, down: float, across: float) -> None:
        detail = _around(self._source.whole, down, across, self.detail_height.value(), self.detail_width.value())
        if detail != self.detail:
            self.detail = detail
            self._compute()

    def _compute(self) -> None:
        self.worker.call(partial(self._source.content, self.detail))
        self._update()

    def _take(self, content: Content) -> None:
        self._content = content
        self.sentence.setPlainText(content.sentence)
        self._update()

    def _fail(self, message: str) -> None:
        self._content = self.preview.figure = None
        self.preview.update()
        self.confirm.setEnabled(False)
        self.note.tell(f"{sentence(message)}.", "error")

    @property
    def figure_style(self) -> Style:
        shown = {name: box.isChecked() for name, box in self.parts.items()}
        width, channels = self._millimetres / MILLIMETRES["in"] * POINTS_PER_INCH, self.channels.key
        apart, merged = channels != "merged", channels != "apart"
        return Style(width, self.text_size.value(), self.columns.value(), channels_apart=apart, merged=merged, **shown)

    def _update(self) -> None:
        if not self.layout():
            return
        style, is_raster = self.figure_style, self.format.key in RASTERS
        self.dpi.setVisible(is_raster)
        self._form.setRowVisible(self.columns, self.columns.maximum() > 1 and not style.channels_apart)
        self.parts["overview"].setEnabled(self.detail != self._source.whole)
        self.copy.setEnabled(self._content is not None)
        if not self._content:
            self.facts.setText("Working…" * self.worker.busy)
            return
        try:
            figure = self.preview.figure = Figure(self._source, self._content, style)
            self._describe(figure, is_raster)
        except ZoomError as error:
            self.preview.figure = None
            self.note.tell(f"{sentence(str(error))}.", "error")
        self.confirm.setEnabled(self.preview.figure is not None)
        self.preview.update()

    def _describe(self, figure: Figure, is_raster: bool) -> None:
        size = figure.size * MILLIMETRES["in"] / POINTS_PER_INCH / MILLIMETRES[self.unit.key]
        facts = f"{size.width():.3g} × {size.height():.3g} {self.unit.key}"
        if is_raster:
            pixels = raster_size(figure, self.dpi.value())
            facts += f", {pixels.width()} × {pixels.height()} px"
        facts += ". The scores are of the detail" * (self._source.is_scored and self.parts["scores"].isChecked())
        is_whole = self.detail == self._source.whole
        hint = "A smaller detail gets an overview" if is_whole else "Drag in the overview to move the detail"
        self.facts.setText(f"{facts}." + f" {hint}." * self.parts["overview"].isChecked())
        is_reduced = is_raster and figure.detail_dpi > self.dpi.value()
        words = (
            f"The detail's pixels are averaged below {figure.detail_dpi:.0f} dpi. Raise that, or take a smaller detail."
        )
        is_stretched = self._source.is_stretched and self.parts["scale_bar"].isChecked()
        self.note.tell(" ".join([words] * is_reduced + [_STRETCHED] * is_stretched), "warning")

    def _copy(self) -> None:
        QApplication.clipboard().setText(self.sentence.toPlainText())

    def accept(self) -> None:
        suffixes = list(dict.fromkeys([self.format.key, *FORMATS]))
        if not (path := self._exporter.ask_for_a_path(self, "Export figure", "_figure", suffixes)):
            return
        self._preferences.set(
            figure_width=self._millimetres,
            figure_unit=self.unit.key,
            figure_text=self.text_size.value(),
            figure_format=self.format.key,
            figure_dpi=self.dpi.value(),
        )
        self._exporter.write(path, _writer(self._source, self.detail, self.figure_style, path, self.dpi.value()))
        super().accept()


def _writer(
    source: FigureSource, detail: Region, style: Style, path: Path, dpi: int
) -> Callable[[Request], SaveReport]:
    def write(request: Request) -> SaveReport:
        write_figure(Figure(source, source.content(detail, request), style), path, dpi)
        return f"Saved {path.name}", ""

    return write
