"""Every pane's values along the line drawn on the image."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QLineF

from zoomstudio.core.grid import Pixels
from zoomstudio.core.metrics import brightness
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.experiments.figures import Chart, Curve
from zoomstudio.gui.model.choices import PANE_NAMES
from zoomstudio.gui.model.ruler import spelled
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.parts.plots import Plot
from zoomstudio.gui.parts.timers import one_shot
from zoomstudio.gui.viewer.captions import describe
from zoomstudio.gui.viewer.comparison import Comparison

_MOST_POINTS = 2000


def along(line: QLineF, pixels: Pixels, region: Region) -> tuple[Pixels, Pixels]:
    """Returns distances along the line, and the brightness at each; NaN outside the region."""
    shares = np.linspace(0, 1, min(int(max(abs(line.dx()), abs(line.dy()))) + 2, _MOST_POINTS))
    y = np.floor(line.y1() + shares * line.dy()).astype(int) - region.top
    x = np.floor(line.x1() + shares * line.dx()).astype(int) - region.left
    inside = (y >= 0) & (y < region.shape[0]) & (x >= 0) & (x < region.shape[1])
    found, values = np.atleast_3d(pixels)[y[inside], x[inside]], np.full(len(shares), np.nan)
    values[inside] = brightness(found)
    return shares * line.length(), values


class Profile(Plot):
    def __init__(self, studio: Studio, comparison: Comparison) -> None:
        super().__init__("Profile along the line")
        self._studio, self._comparison = studio, comparison
        self._redraw = one_shot(self, 50, self._plot_line)
        comparison.changed.connect(self._follow)
        comparison.canvas.line_changed.connect(self._follow)
        self.setMinimumHeight(100)
        self.setMaximumHeight(190)
        self.hide()

    def _follow(self) -> None:
        canvas = self._comparison.canvas
        if not canvas.is_dragging:  # appearing would move the picture under the pointer
            self.setVisible(canvas.line is not None and not self._studio.is_cropping)
        if self.isVisible() and not self._redraw.isActive():
            self._redraw.start()

    def _plot_line(self) -> None:
        if (line := self._comparison.canvas.line) is None:
            return
        studio, display = self._studio, self._studio.display
        curves = [
            Curve(
                f"{PANE_NAMES[pane]} · {describe(studio.setup.recipe(pane))}",
                *along(line, display.selected(layer.pixels, layer.channels), layer.region),
                method=studio.setup.panes[pane].method,
            )
            for pane in studio.shown_panes
            if (layer := self._comparison.previews[pane].layer)
        ]
        if (truth := self._comparison.truth.pixels) is not None:
            curves.append(Curve("Truth", *along(line, display.selected(truth), self._comparison.view.whole), "guide"))
        values = display.tone.name if display.is_composite else "Brightness"
        unit, ruler = "pixels", self._comparison.canvas.ruler
        if ruler and ruler.units[0] and ruler.units[0] == ruler.units[1] and line.length():
            unit, scale = spelled(ruler.units[0]), ruler.length(line.dx(), line.dy()) / line.length()
            curves = [replace(curve, x=np.multiply(curve.x, scale)) for curve in curves]
        self.draw(Chart("", f"Distance along the line ({unit})", values, curves))
