"""What an experiment reports. The Lab and the HTML report draw these."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import NDArray

from zoomstudio.core.grid import Settings
from zoomstudio.experiments.spreadsheet import to_csv

Compared = Mapping[str, Settings]
"""The methods to compare, each with its settings."""

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8C6BB1")
"""After Okabe and Ito: told apart by colour-blind readers, on light and dark grounds."""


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


@dataclass(frozen=True)
class Figures:
    charts: Sequence[Chart] = ()
    table: Sequence[Sequence[str]] = ()
    """The first row is the heading."""
    pictures: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    done: float = 1.0

    def as_csv(self) -> str:
        """Every plotted point, one to a row, and then the table."""
        rows: list[Sequence[Any]] = [("chart", "series", "x name", "x", "y name", "y", "value")]
        for chart in self.charts:
            for curve in chart.curves:
                points = zip(curve.x, curve.y, strict=True)
                rows += [
                    (chart.title, curve.name, chart.x_label, float(x), chart.y_label, float(y), "") for x, y in points
                ]
            if chart.heat:
                xs, ys, values = chart.heat
                for y, line in zip(ys, values, strict=True):
                    cells = zip(xs, line, strict=True)
                    rows += [
                        (chart.title, "map", chart.x_label, float(x), chart.y_label, float(y), float(v))
                        for x, v in cells
                    ]
        return to_csv([*rows, *([(), *self.table] if self.table else [])])
