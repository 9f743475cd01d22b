"""What an experiment reports. The Lab and the HTML report draw these."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import NDArray

from zoomstudio.core.grid import Settings
from zoomstudio.experiments.spreadsheet import to_csv

Compared = Mapping[str, Settings]
"""The methods to compare, each with its settings."""

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8C6BB1")
"""After Okabe and Ito: told apart by colour-blind readers, on light and dark grounds."""

_HEADING = ("chart", "series", "x name", "x", "y name", "y", "value")


@dataclass(frozen=True)
class Curve:
    name: str
    x: Sequence[float] | NDArray[Any]
    y: Sequence[float] | NDArray[Any]
    style: Literal["line", "guide", "points", "marked"] = "line"
    """A guide is a grey line to judge the others by; marked is a line with points."""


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
    """x, y and values[y, x] of a map; NaN is not yet computed."""

    def rows(self) -> Iterator[Sequence[Any]]:
        """One for each plotted point, under `_HEADING`."""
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
    """The first row is the heading."""
    pictures: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    done: float = 1.0

    def as_csv(self) -> str:
        """Every plotted point, one to a row, and then the table."""
        rows: list[Sequence[Any]] = [_HEADING]
        for chart in self.charts:
            rows += chart.rows()
        if self.table:
            blank_line = ()
            rows += [blank_line, *self.table]
        return to_csv(rows)
