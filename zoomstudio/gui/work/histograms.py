"""What values the picture has: its contrast on opening, and the histograms of the plane that is seen."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from zoomstudio.core.cancelling import Cancelled
from zoomstudio.core.grid import Pixels
from zoomstudio.engine.inputs.value_range import Ends
from zoomstudio.files.picture.picture import is_missing
from zoomstudio.gui.model.planes import Plane
from zoomstudio.gui.model.screen_pixels import Display
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.work.inputs import missing_value
from zoomstudio.gui.work.worker_thread import Request, Worker

_SAMPLED_SIDE = 400  # of a plane, about so many pixels each way are looked at
_PLANES_ON_OPENING = 4
_CLIPPED_PERCENT = 0.1  # at each end, so that a hot pixel does not darken the rest
_BINS = 128
_DARKEST_PHOTOGRAPH = 1 / 8  # of its white


def tidied(value: float, span: float) -> float:
    """Rounds off the digits that make no difference to a contrast of that span."""
    return round(value, 3 - math.floor(math.log10(span))) if 0 < span < math.inf else value


@dataclass(frozen=True)
class Histogram:
    counts: Pixels
    span: Ends
    """The outer edges of its bins."""
    stretch: Ends
    """The black and white that stretch these values over the screen's range."""
    is_whole: bool
    """Whether the values are integers."""

    @classmethod
    def of(cls, values: Pixels) -> "Histogram":
        is_whole = values.dtype.kind != "f"
        numbers = values.astype(np.float64) if values.size else np.zeros(1)
        low, high = float(numbers.min()), float(numbers.max())
        black, white = np.percentile(numbers, [_CLIPPED_PERCENT, 100 - _CLIPPED_PERCENT], method="nearest").tolist()
        if black == white:
            black, white = (low, high) if high > low else (min(low, 0.0), max(high, 1.0))
        if is_whole:  # every bin holds equally many levels, or the counts would form a comb
            width: float = math.ceil((high - low + 1) / _BINS)
            bins = math.ceil((high - low + 1) / width)
        else:
            width, bins = (high - low) / _BINS or 1.0, _BINS
        counts = np.bincount(np.minimum((numbers - low) / width, bins - 1).astype(np.intp), minlength=bins)
        stretch = tidied(black, white - black), tidied(white, white - black)
        return cls(counts, (low, low + width * bins), stretch, is_whole)


def _valid_values(plane: Plane, display: Display, channel: int, nodata: float | None) -> Pixels:
    page = plane.page_at("channel", channel) if plane.has_channel_pages else plane.page
    pixels = np.atleast_3d(plane.picture.frames[page])
    step = math.ceil(math.sqrt(pixels.shape[0] * pixels.shape[1]) / _SAMPLED_SIDE)
    values = pixels[::step, ::step, : pixels.shape[2] - display.has_alpha]
    if display.is_composite and not plane.has_channel_pages:
        values = values[..., channel]
    return values[~is_missing(values, nodata)]


def _opening_ends(plane: Plane, display: Display, channel: int, values: Pixels) -> Ends:
    """Returns the first black and white. Measurements are stretched, and photographs only if very dark."""
    info, high = plane.picture.pages[plane.page], float(values.max(initial=0))
    is_color = plane.channels[channel].role == "color"
    if values.dtype == np.uint8 and (is_color or not display.is_composite):
        return 0.0, 255.0
    if info.white and is_color:
        return 0.0, float(info.white)
    if not (display.is_composite or plane.picture.holds_measurements) and values.min(initial=0) >= 0:
        if values.dtype.kind == "u" and values.itemsize == 2:
            white = float(info.highest or (4095 if high <= 4095 else 65535))
        else:
            white = 1.0
        if _DARKEST_PHOTOGRAPH * white <= high <= white:
            return 0.0, white
    return Histogram.of(values).stretch


def _is_ordinary(plane: Plane, display: Display) -> bool:
    return plane.picture.arrays[plane.page].dtype in (np.uint8, np.bool_) and not display.is_composite


def has_contrast(plane: Plane, display: Display) -> bool:
    """Tells whether the contrast can be set. An ordinary 8-bit picture is shown as it is."""
    return not _is_ordinary(plane, display) or plane.picture.holds_measurements


def _contrast(plane: Plane, display: Display, nodata: float | None, request: Request) -> list[Ends]:
    ends = []
    for channel in range(len(display.tones)):
        values = []
        for one in plane.spread(1 if _is_ordinary(plane, display) else _PLANES_ON_OPENING):
            if request.cancelled():
                raise Cancelled
            values.append(_valid_values(one, display, channel, nodata))
        ends.append(_opening_ends(plane, display, channel, np.concatenate(values)))
    return ends


class Histograms(QObject):
    """Sets the studio's contrast for each new picture, and again when the value for missing data changes."""

    changed = Signal()

    def __init__(self, studio: Studio, parent: QObject) -> None:
        super().__init__(parent)
        self._studio = studio
        self.of_channels: list[Histogram] = []
        """One histogram for each channel. An ordinary 8-bit picture has none, since it needs no contrast."""
        self._kind: tuple[object, ...] = ()
        self._asked: tuple[object, ...] = ()
        self.worker = Worker(self, lambda deliver: deliver(), self._fail)
        studio.changed.connect(self._follow)

    @property
    def _nodata(self) -> str:
        """The value for missing data, as text, since NaN would not equal itself."""
        return repr(missing_value(self._studio)).lower()

    def _follow(self) -> None:
        studio, display = self._studio, self._studio.display
        if (kind := (studio.picture, display.kind)) != self._kind:
            self._kind = kind
            self._show([])
        plane, nodata = studio.plane, missing_value(studio)
        page = plane.page_at("channel", 0) if plane.has_channel_pages else plane.page
        is_set = display.set_without == self._nodata
        if (asked := (kind, self._nodata, page if is_set else None)) == self._asked:
            return
        self._asked = asked

        def work(request: Request) -> Callable[[], None]:
            if not is_set:
                return partial(self._set_contrast, _contrast(plane, display, nodata, request))
            channels = range(len(display.tones))
            return partial(self._show, [Histogram.of(_valid_values(plane, display, c, nodata)) for c in channels])

        if is_set and not has_contrast(plane, display):
            self.worker.drop()
        else:
            self.worker.call(work)

    def _show(self, histograms: list[Histogram]) -> None:
        self.of_channels = histograms
        self.changed.emit()

    def _fail(self) -> None:
        """Keeps the default contrast for a plane that cannot be read. The panes then say why."""
        if self._studio.display.set_without is None:
            self._set_contrast([])

    def _set_contrast(self, ends: list[Ends]) -> None:
        display = replace(self._studio.display, set_without=self._nodata)
        for channel, (black, white) in enumerate(ends):
            display = display.with_tone(channel, black=black, white=white)
        self._studio.show(display=display)

    def stretch(self) -> None:
        """Sets every channel's contrast from the plane that is seen."""
        self._set_contrast([histogram.stretch for histogram in self.of_channels])
