"""Edits the crop and the turn of the open picture."""

from collections.abc import Hashable
from dataclasses import replace

from zoomstudio.engine.jobs.recipe import Crop
from zoomstudio.engine.jobs.turn import checked_turn, quarter_turns, turned_shape
from zoomstudio.gui.model import cropping
from zoomstudio.gui.model.choices import Setup
from zoomstudio.gui.model.state import StudioState


class Cropper:
    def __init__(self, state: StudioState) -> None:
        self._state = state

    @property
    def turned_shape(self) -> tuple[int, int]:
        return self._state.planned.turned_shape

    @property
    def crop(self) -> Crop:
        """The crop, or the whole picture if there is none."""
        return self._state.setup.crop or cropping.whole(self.turned_shape)

    def begin(self) -> None:
        """Shows the whole picture with the crop's frame on it."""
        state = self._state
        if state.truth:
            state.noticed.emit("A truth file is of the whole picture: leave reference mode to crop.", "warning")
        elif not state.is_cropping:
            state.before_cropping, state.tab = state.setup, "zoom"
        state.settle()

    def end(self, keep: bool = True) -> None:
        """Shows the panes again, with the new crop or else with the one from before."""
        state = self._state
        if before := state.before_cropping:
            state.before_cropping, setup = None, state.setup
            state.change(setup if keep else replace(setup, crop=before.crop, ratio=before.ratio, turn=before.turn))

    def set_crop(self, crop: Crop | None, gesture: Hashable = None) -> None:
        """Sets the crop, moved inside the picture. Keeping to `setup.ratio` is left to the caller."""
        self._state.change(self._cropped(crop), gesture)

    def set_turn(self, degrees: float, gesture: Hashable = None) -> None:
        """Turns the picture. The crop goes round with each quarter turn, and keeps its share of the picture."""
        setup, degrees = self._state.setup, checked_turn(round(degrees, 2))
        quarters = quarter_turns(degrees) - quarter_turns(setup.turn)
        shape = turned_shape(self._state.planned.whole_shape, degrees)
        crop = setup.crop and cropping.carried(setup.crop, self.turned_shape, quarters, shape)
        ratio = 1 / setup.ratio if setup.ratio and quarters % 2 else setup.ratio
        if crop and ratio:
            crop = cropping.of_width(crop, crop.width, ratio, shape)
        self._state.edit(gesture, turn=degrees, crop=None if crop == cropping.whole(shape) else crop, ratio=ratio)

    def remove(self) -> None:
        self._state.edit(crop=None, ratio=None, turn=0.0)

    def set_ratio(self, ratio: float | None, trims: bool = False) -> None:
        """Fixes the crop's proportions. With `trims` the crop only shrinks; otherwise it keeps its area."""
        crop = self.crop
        if ratio:
            crop = cropping.trimmed(crop, ratio) if trims else cropping.reshaped(crop, ratio, self.turned_shape)
        self._state.change(replace(self._cropped(crop), ratio=ratio))

    def _cropped(self, crop: Crop | None) -> Setup:
        shape = self.turned_shape
        crop = crop and cropping.moved_inside(crop, shape)
        return replace(self._state.setup, crop=None if crop == cropping.whole(shape) else crop)
