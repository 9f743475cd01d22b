"""Chooses the reference among the frames of some footage."""

from collections.abc import Callable, Collection

from zoomstudio.core.cancelling import never
from zoomstudio.core.errors import SettingError
from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.files.export.file_settings import with_file_settings
from zoomstudio.files.picture.footage import Footage


def best_reference(
    footage: Footage, recipe: Recipe, left_out: Collection[int] = (), cancelled: Callable[[], bool] = never
) -> int:
    """Returns the number of a sharp frame near the middle."""
    from zoomstudio.engine.inputs.motion import choose_reference  # loads LLVM

    page, among = footage.guide_page, [footage.index(number) for number in footage.numbers if number not in left_out]
    if not among:
        raise SettingError("all frames are left out")
    settings = with_file_settings(footage.moments[0], recipe, page).complete
    return footage.first + choose_reference([one.arrays[page] for one in footage.moments], settings, among, cancelled)
