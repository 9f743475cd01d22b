import numpy as np

from zoomstudio.engine.jobs.recipe import Target
from zoomstudio.files.picture.meaning.metadata import Metadata, PageInfo
from zoomstudio.files.picture.meaning.place import Place
from zoomstudio.files.picture.meaning.stack import Stack, StackAxis
from zoomstudio.files.picture.picture import Picture
from zoomstudio.gui.model.pane_input import SharedSetup, Subject
from zoomstudio.gui.model.planes import Plane, opening_page
from zoomstudio.gui.model.ruler import Ruler


def test_pages_are_found_in_any_order_of_axes_and_in_any_series():
    sizes = {"channel": 2, "time": 3, "depth": 4}
    stacks = Stack((StackAxis("depth", 5),)), Stack(tuple(StackAxis(*item) for item in sizes.items()))
    picture = Picture([np.zeros((1, 1), np.uint8)] * 29, Metadata(stacks=stacks))
    pages = 5 + np.arange(24).reshape(2, 3, 4)
    assert opening_page(picture) == 2
    assert Plane.of(picture, 0).page_at("series", 1) == pages[0, 0, 2]
    plane = Plane.of(picture, pages[1, 2, 0])
    assert [axis.name for axis in plane.axes] == ["depth", "time", "series"]
    moves = ("channel", 0), ("time", 1), ("depth", 3)
    assert [plane.page_at(*move) for move in moves] == [pages[0, 2, 0], pages[1, 1, 0], pages[1, 2, 3]]
    assert {other.index("channel") for other in plane.spread(4)} == {1}


def test_positions_on_a_map():
    place = Place(scale=(10, 10, 0), tie_points=(0, 0, 0, 7000, 9000, 0), keys=(1, 1, 0, 1, 3076, 0, 1, 9001))
    picture = Picture([np.zeros((9, 9), np.uint8)], Metadata((PageInfo(place=place),)))
    ruler = Ruler.of(Subject(picture, 0, SharedSetup(Target(2.0))))
    assert (ruler.position(4, 6), ruler.bar(130)) == ("7020 m, 8970 m", (100, "500 m"))
