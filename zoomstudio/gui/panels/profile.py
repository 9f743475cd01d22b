"""Plots every pane's values along the line drawn on the image, with the width of the peak or edge that it crosses."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtCore import QDir, QLineF
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QApplication

from zoomstudio.core.errors import ZoomError
from zoomstudio.core.grid import Pixels
from zoomstudio.core.metrics import brightness
from zoomstudio.core.wording import sentence
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.experiments.figures import Chart, Curve
from zoomstudio.experiments.spreadsheet import to_csv
from zoomstudio.experiments.widths import Width, measure_width
from zoomstudio.files.write.atomic import write_text
from zoomstudio.gui.model.choices import PANE_NAMES
from zoomstudio.gui.model.ruler import spelled
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.parts import asking
from zoomstudio.gui.parts.plots import Plot
from zoomstudio.gui.parts.timers import one_shot
from zoomstudio.gui.parts.widgets import STRETCH, boxed, column, icon_button
from zoomstudio.gui.viewer.captions import describe
from zoomstudio.gui.viewer.comparison import Comparison

_MOST_POINTS = 2000
_POINTS_PER_PIXEL = 4  # for a width


def _brightness_at(pixels: Pixels, y: Pixels, x: Pixels) -> Pixels:
    inside = (y >= 0) & (y < pixels.shape[0]) & (x >= 0) & (x < pixels.shape[1])
    values = np.full(len(y), np.nan)
    values[inside] = brightness(np.atleast_3d(pixels)[y[inside], x[inside]])
    return values


def _points(line: QLineF, region: Region, per_pixel: int) -> tuple[Pixels, Pixels, Pixels]:
    """Returns distances along the line, and the row and column of each in the region."""
    count = min(int(max(abs(line.dx()), abs(line.dy()))) + 2, _MOST_POINTS)
    shares = np.linspace(0, 1, per_pixel * count)
    y, x = line.y1() + shares * line.dy() - region.top, line.x1() + shares * line.dx() - region.left
    return shares * line.length(), y, x


def along(line: QLineF, pixels: Pixels, region: Region) -> tuple[Pixels, Pixels]:
    """Returns distances along the line, and the brightness at each; NaN outside the region."""
    distances, y, x = _points(line, region, 1)
    return distances, _brightness_at(pixels, np.floor(y).astype(int), np.floor(x).astype(int))


def width_along(line: QLineF, pixels: Pixels, region: Region) -> Width | None:
    """Measures in pixels of the result. It interpolates between them, or the width would move in whole pixels."""
    distances, y, x = _points(line, region, _POINTS_PER_PIXEL)
    if min(y.min(), x.min()) < 0 or y.max() > region.shape[0] or x.max() > region.shape[1]:
        return None
    (top, down), (left, across) = (divmod(np.maximum(centres - 0.5, 0), 1) for centres in (y, x))
    values = np.zeros(len(distances))
    for rows, row_weights in ((top, 1 - down), (top + 1, down)):
        for columns, column_weights in ((left, 1 - across), (left + 1, across)):
            places = (
                np.minimum(at, side - 1).astype(int) for at, side in zip((rows, columns), region.shape, strict=True)
            )
            values += row_weights * column_weights * _brightness_at(pixels, *places)
    return measure_width(distances, values)


class Profile(Plot):
    def __init__(self, studio: Studio, comparison: Comparison, has_buttons: bool = True) -> None:
        super().__init__("Profile along the line")
        self._studio, self._comparison = studio, comparison
        self._redraw = one_shot(self, 50, self._plot_line)
        self._table: list[list[Any]] = []
        self.widths: dict[str, Width] = {}
        """The width in each curve that has one, by the curve's name, in the plot's unit."""
        self.copy_button = icon_button("copy", "Copy the profile as CSV", self._copy)
        self.save_button = icon_button("export", "Save the profile as CSV…", self._save)
        self._buttons = boxed(column(self.copy_button, self.save_button, STRETCH, margin=2, spacing=2))
        self._buttons.setParent(self)
        self._buttons.setVisible(has_buttons)
        self.setViewportMargins(0, 0, self._buttons.sizeHint().width() * has_buttons, 0)
        comparison.changed.connect(self._follow)
        comparison.canvas.line_changed.connect(self._follow)
        self.setMinimumHeight(100)
        self.setMaximumHeight(190)
        self.hide()

    @property
    def is_busy(self) -> bool:
        return self._redraw.isActive()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if buttons := self.__dict__.get("_buttons"):
            width = buttons.sizeHint().width()
            buttons.setGeometry(self.width() - width, 0, width, self.height())

    def _follow(self) -> None:
        canvas = self._comparison.canvas
        if not canvas.is_dragging:  # appearing would move the picture under the pointer
            self.setVisible(canvas.line is not None and not self._studio.is_cropping)
        if self.isVisible() and not self._redraw.isActive():
            self._redraw.start()

    def _pictures(self) -> Iterator[tuple[Curve, Pixels, Region]]:
        """Yields an empty curve for each picture that is shown, with its pixels and their region."""
        studio, display = self._studio, self._studio.display
        methods = [studio.setup.panes[pane].method for pane in studio.shown_panes]
        are_all_different = len(set(methods)) == len(methods)  # else the colours go by the panes
        for pane, method in zip(studio.shown_panes, methods, strict=True):
            if layer := self._comparison.previews[pane].layer:
                name = f"{PANE_NAMES[pane]} · {describe(studio.setup.recipe(pane))}"
                curve = Curve(name, (), (), method=method * are_all_different)
                yield curve, display.selected(layer.pixels, layer.channels), layer.region
        if (truth := self._comparison.truth.pixels) is not None:
            yield Curve("Truth", (), (), "guide"), display.selected(truth), self._comparison.view.whole

    def _plot_line(self) -> None:
        if (line := self._comparison.canvas.line) is None:
            return
        unit, scale, ruler = "pixels", 1.0, self._comparison.canvas.ruler
        if ruler and ruler.units[0] and ruler.units[0] == ruler.units[1] and line.length():
            unit, scale = spelled(ruler.units[0]), ruler.length(line.dx(), line.dy()) / line.length()
        curves, self.widths = [], {}
        for curve, pixels, region in self._pictures():
            distances, values = along(line, pixels, region)
            curves.append(replace(curve, x=scale * distances, y=values))
            if width := width_along(line, pixels, region):
                self.widths[curve.name] = width._replace(length=scale * width.length)
        self._tabulate(curves, unit)
        kinds = {width.kind for width in self.widths.values()}

        def labelled(curve: Curve) -> Curve:
            if not (width := self.widths.get(curve.name)):
                return curve
            kind = f"{width.kind} " * (len(kinds) > 1)
            return replace(curve, name=f"{curve.name}: {kind}{width.length:.3g} {unit}")

        display, title = self._studio.display, sentence(*kinds) if len(kinds) == 1 else ""
        name = display.tone.name if display.is_composite else "Brightness"
        self.draw(Chart(title, f"Distance along the line ({unit})", name, list(map(labelled, curves))))

    def _tabulate(self, curves: list[Curve], unit: str) -> None:
        """Keeps a column for each curve, and under them a row for each kind of width."""
        columns = [curves[0].x, *(curve.y for curve in curves)] if curves else []
        self._table = [[f"Distance ({unit})", *(curve.name for curve in curves)]]
        self._table += [["" if np.isnan(v) else float(f"{v:.8g}") for v in row] for row in zip(*columns, strict=True)]
        widths = [self.widths.get(curve.name) for curve in curves]
        for kind in dict.fromkeys(width.kind for width in widths if width):
            lengths = (float(f"{width.length:.5g}") if width and width.kind == kind else "" for width in widths)
            self._table += [[], [f"{sentence(kind)} ({unit})", *lengths]]

    def _copy(self) -> None:
        QApplication.clipboard().setText(to_csv(self._table))
        self._studio.noticed.emit("Copied the profile as CSV.", "info")

    def _save(self) -> None:
        studio = self._studio
        folder = studio.path.parent if studio.path else Path(QDir.homePath())
        proposal = folder / f"{Path(studio.picture.name).stem}_profile.csv"
        if path := asking.file_to_save(self, "Save the profile", proposal, []):
            try:
                write_text(path, to_csv(self._table))
            except ZoomError as error:
                studio.noticed.emit(str(error), "error")
            else:
                studio.noticed.emit(f"Saved {path.name}", "info")
