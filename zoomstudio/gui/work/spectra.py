"""The spectrum of the part of a pane that is in view, as an image."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtGui import QImage

from zoomstudio.core.metrics import brightness
from zoomstudio.core.spectrum import FLOOR_DB, spectrum_decibels
from zoomstudio.engine.jobs.tiling import Region
from zoomstudio.gui.model.screen_pixels import Display
from zoomstudio.gui.work.layers import Layer
from zoomstudio.gui.work.pane_render import area, middle_of

TOP_DB = -20.0
RAMP = (0, 0, 4), (60, 15, 110), (150, 40, 125), (230, 85, 95), (253, 170, 110), (252, 253, 200)
"""The colours from `FLOOR_DB` to `TOP_DB`. Their brightness rises evenly."""
_LARGEST_SIDE = 768


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The request for a pane's spectrum. It is kept and made again as a `Difference` is."""

    layer: Layer
    visible: Region
    display: Display

    def is_like(self, old: object) -> bool:
        return isinstance(old, Spectrum) and vars(self) == vars(old)

    def make(self) -> Layer | None:
        region = middle_of(self.visible, _LARGEST_SIDE, _LARGEST_SIDE).intersection(self.layer.region)
        if not area(region):
            return None
        pixels, tone = self.layer.pixels[region.within(self.layer.region)], self.display.tone
        values = brightness(np.atleast_3d(self.display.selected(pixels, self.layer.channels))).astype(np.float64)
        known = values[np.isfinite(values)]
        values = np.where(np.isfinite(values), values, known.mean() if known.size else 0)
        decibels = spectrum_decibels(values / ((tone.white - tone.black) or 1))
        stops = np.linspace(FLOOR_DB, TOP_DB, len(RAMP))
        colors = np.dstack([np.interp(decibels, stops, channel) for channel in np.transpose(RAMP)]).astype(np.uint8)
        image = QImage(colors.data, region.shape[1], region.shape[0], 3 * region.shape[1], QImage.Format.Format_RGB888)
        return Layer(region, decibels, image.copy())
