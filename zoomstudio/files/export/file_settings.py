"""Applies a file's channels, nodata value and calibration to a recipe, and the user's settings to its metadata."""

from dataclasses import replace
from pathlib import Path

from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.engine.jobs.turn import Layout
from zoomstudio.files.formats.catalog import format_for
from zoomstudio.files.picture.meaning.metadata import PageInfo
from zoomstudio.files.picture.meaning.placement import Placement
from zoomstudio.files.picture.picture import GUESSED_ALPHA, Picture


def with_file_settings(picture: Picture, recipe: Recipe, frame: int = 0) -> Recipe:
    """Returns the recipe with what the file says about that frame's channels, missing data and calibration.

    What the user has said about the last two wins.
    """
    page = picture.pages[frame]
    if len(page.channels) in (2, 4) and not page.has_alpha:
        recipe = recipe.with_settings(alpha_channel=False)
    if page.nodata is not None and recipe.complete["nodata"] == "none":
        recipe = recipe.with_settings(nodata=page.nodata)
    if picture.holds_measurements and recipe.complete["measurement"] == "auto":
        recipe = recipe.with_settings(measurement="yes")
    return recipe


def placement_of(layout: Layout, recipe: Recipe) -> Placement:
    """Returns where the result of a recipe's job lies in its frame."""
    height, width = (len(axis.inputs) for axis in layout.axes[-2:])
    return Placement.of_zoom(layout, recipe.crop is None or tuple(recipe.crop) == (0, 0, width, height))


def with_stated_meaning(picture: Picture, recipe: Recipe, path: Path) -> Picture:
    """Returns the picture with the user's nodata and alpha settings in its metadata, for saving at `path`."""
    settings, format = recipe.complete, format_for(path)

    def meant(page: PageInfo) -> PageInfo:
        if settings["nodata"] != "none":
            page = replace(page, nodata=float(settings["nodata"]))
        # Where a fourth channel can only be called alpha, as in a PNG of packed maps, it stays in that place.
        can_say_so = "roles" in format.holds or not format.alpha
        if page.has_alpha and not settings["alpha_channel"] and can_say_so:
            page = replace(page, channels=(*page.channels[:-1], replace(page.channels[-1], role="data")))
        return page

    stated = picture.with_pages(list(map(meant, picture.pages)))
    stated.notes = [note for note in picture.notes if settings["alpha_channel"] or note != GUESSED_ALPHA]
    return stated
