"""Controls for a size that suits pictures of any shape: by the long side, or within a box."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from zoomstudio.engine.jobs.limits import MAX_SIDE
from zoomstudio.engine.jobs.recipe import Target
from zoomstudio.gui.parts.fields import yielding
from zoomstudio.gui.parts.parameter_row import NumberBox
from zoomstudio.gui.parts.widgets import Choice, check_box, column, described, row, set_quietly

_WAYS = {"long": "Long side", "within": "Within a box"}


class FittingSize(QWidget):
    """The controls for a size.

    `chosen` gets each one that the user sets, or None for the first entry, which leaves it to others.
    """

    def __init__(self, first_entry: str, chosen: Callable[[Target | None], object]) -> None:
        super().__init__()
        self._chosen = chosen
        self.way = Choice("How the size is given", {"": first_entry} | _WAYS, lambda _: self._edit())
        self.long_side, self.box_width, self.box_height = self._boxes = [
            described(NumberBox(1, MAX_SIDE, whole=True, suffix=" px"), name, name)
            for name in ("Long side", "Width of the box", "Height of the box")
        ]
        for box, side in zip(self._boxes, (3000, 1920, 1080), strict=True):
            box.setValue(side)
            box.valueChanged.connect(self._edit)
        tip = "A picture that is larger already keeps its size."
        self.never_reduce = check_box("Never reduce", lambda _: self._edit(), tip)
        ways = row(yielding(self.way), self.never_reduce, grow=self.way)
        self.setLayout(column(ways, row(*map(yielding, self._boxes), spacing=4), spacing=4))
        self._arrange()

    @property
    def target(self) -> Target | None:
        long_side, width, height = (int(box.value()) for box in self._boxes)
        if self.way.key == "long":
            return Target(long_side=long_side, never_reduce=self.never_reduce.isChecked())
        if self.way.key == "within":
            return Target(width=width, height=height, within=True, never_reduce=self.never_reduce.isChecked())
        return None

    def show_target(self, target: Target, shape: tuple[int, int]) -> None:
        """Shows a target.

        The boxes that it does not use start from the result's `shape`, so that switching keeps the size.
        """
        height, width = (target.height, target.width) if target.within else shape
        for box, side in zip(self._boxes, (target.long_side or max(shape), width, height), strict=True):
            set_quietly(box, side or 1)
        self.way.select("long" if target.long_side else "within" if target.within else "")
        self.never_reduce.setChecked(target.never_reduce)
        self._arrange()

    def _edit(self) -> None:
        self._arrange()
        self._chosen(self.target)

    def _arrange(self) -> None:
        self.never_reduce.setVisible(bool(self.way.key))
        for box, way in zip(self._boxes, ("long", "within", "within"), strict=True):
            box.setVisible(self.way.key == way)
