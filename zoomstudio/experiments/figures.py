"""What an experiment reports. The Lab and the HTML report draw these."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import NDArray

from zoomstudio.core.grid import Settings
from zoomstudio.engine.methods.registry import find_method
from zoomstudio.experiments.spreadsheet import to_csv

Compared = Mapping[str, Settings]
"""The methods to compare, each with its settings."""

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8C6BB1")
"""Colours after Okabe and Ito, which colour-blind readers can tell apart on light and dark backgrounds."""

_BLUE, _VERMILION, _GREEN, _PINK, _ORANGE, _SKY, _VIOLET = PALETTE
# Those that are most often seen together get the colours that differ most.
_METHOD_COLORS = {
    "cubic": _BLUE,
    "edge-forming": _VERMILION,
    "edge-fit": "#C2185B",
    "learned": "#00897B",
    "linear": _ORANGE,
    "shifted-linear": _GREEN,
    "two-generator": _VIOLET,
    "lanczos": _PINK,
    "spline": _SKY,
    "regularized": "#7A9A01",
    "self-similar": "#00A3B4",
    "nearest": "#8C6D46",
    "mitchell": "#5C5CE0",
    "bspline": "#6B8794",
    "hermite": "#B03AC9",
}
_USERS_COLORS = "#E6194B", "#3CB44B", "#911EB4", "#F032E6", "#808000"  # none is near one of the usual kernels'

_HEADING = ("chart", "series", "x name", "x", "y name", "y", "value")


def title_of(method: str) -> str:
    return find_method(method).title


def color_of(method: str) -> str:
    return _METHOD_COLORS.get(method) or _USERS_COLORS[zlib.crc32(method.encode(errors="replace")) % len(_USERS_COLORS)]


@dataclass(frozen=True)
class Curve:
    name: str
    x: Sequence[float] | NDArray[Any]
    y: Sequence[float] | NDArray[Any]
    style: Literal["line", "guide", "points", "marked"] = "line"
    """A guide is a grey line to judge the others by; marked is a line with points."""
    method: str = ""
    """The method whose colour the curve has on every plot. Several curves of one method differ by their dashes."""


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve] = ()
    log_x: bool = False
    log_y: bool = False
    y_range: tuple[float, float] | None = None
    heat: tuple[NDArray[Any], NDArray[Any], NDArray[Any]] | None = None
    """The x, y and values[y, x] of a heat map. NaN marks what is not computed yet."""

    def rows(self) -> Iterator[Sequence[Any]]:
        """Yields a CSV row for each plotted point, with the columns of `_HEADING`."""
        for curve in self.curves:
            for x, y in zip(curve.x, curve.y, strict=True):
                yield self.title, curve.name, self.x_label, float(x), self.y_label, float(y), ""
        if self.heat:
            xs, ys, values = self.heat
            for y, line in zip(ys, values, strict=True):
                for x, value in zip(xs, line, strict=True):
                    yield self.title, "map", self.x_label, float(x), self.y_label, float(y), float(value)


@dataclass(frozen=True)
class Figures:
    charts: Sequence[Chart] = ()
    table: Sequence[Sequence[str]] = ()
    """The rows of a table, of which the first is the heading."""
    pictures: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    done: float = 1.0
    """The share of the experiment that is finished."""

    def as_csv(self) -> str:
        """Returns the figure as CSV: every plotted point, one to a row, and then the table."""
        rows: list[Sequence[Any]] = [_HEADING]
        for chart in self.charts:
            rows += chart.rows()
        if self.table:
            rows += [(), *self.table]  # after a blank line
        return to_csv(rows)
