"""Writes the status bar's line about the pixel under the pointer."""

import math

from PySide6.QtCore import QPointF

from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.gui.model.choices import PANE_NAMES
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.viewer.comparison import Comparison
from zoomstudio.gui.work.layers import Layer
from zoomstudio.gui.work.pane_render import area, contains

_VALUES_READ_OUT = 4


def values_at(studio: Studio, comparison: Comparison, point: QPointF) -> str:
    """Describes the position and each pane's values at a point of the result."""
    x, y = math.floor(point.x()), math.floor(point.y())
    if not area(spot := Region(y, x, y + 1, x + 1).intersection(comparison.view.whole)):
        return ""
    row, column, _ = studio.subject.layout.to_input @ (y, x, 1)
    letters = studio.section if studio.is_upright else "xy"
    parts = [f"{letters[0]} {x}, {letters[1]} {y}"]
    if ruler := comparison.canvas.ruler:
        parts[0] += f" ({ruler.position(x + 0.5, y + 0.5)})"
    elif not studio.is_cropping:
        parts[0] += f" (input {column:.2f}, {row:.2f})"
    for pane in sorted(studio.shown_panes, key=lambda pane: pane != studio.result):
        if (layer := comparison.previews[pane].layer) and contains(layer.region, spot):
            name = "Result" if pane == studio.result else PANE_NAMES[pane]
            parts.append(f"{name}: {_values(studio, layer, spot)}")
    return "    ".join(parts)


def _values(studio: Studio, layer: Layer, spot: Region) -> str:
    values, tones = layer.pixels[spot.within(layer.region)].ravel(), studio.display.tones
    words = [f"{value:.5g}" if values.dtype.kind == "f" else str(int(value)) for value in values]
    if len(tones) == 1 or (len(words) == 1 and layer.channels is None):
        return " ".join(words[:_VALUES_READ_OUT])
    named = zip((tones[channel] for channel in layer.channels or range(len(tones))), words, strict=False)
    return ", ".join([f"{tone.name} {word}" for tone, word in named if tone.is_shown][:_VALUES_READ_OUT])
