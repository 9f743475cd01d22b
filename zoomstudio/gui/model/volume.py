"""The volume that a page of a stack is a slice of. No Qt, and no pixels are read."""

from contextlib import suppress
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from zoomstudio.core.errors import ZoomError
from zoomstudio.engine.inputs.source import Source
from zoomstudio.engine.runtime.cached_property import cached_property
from zoomstudio.files.export.volumes import volumes_in
from zoomstudio.files.picture.meaning.stack import StackAxis
from zoomstudio.files.picture.picture import Picture
from zoomstudio.gui.model.planes import Plane

SECTIONS = ("xy", "xz", "yz")
"""The planes in which a volume is seen, by the number of the axis that is normal to each."""


@dataclass(eq=False)
class Volume:
    pages: tuple[int, ...]
    axis: StackAxis
    slices: list[Source]
    slider: str
    """The name of the slider that goes through it."""

    @cached_property
    def source(self) -> Source:
        return Source.stacked(self.slices, lambda array: array)

    @property
    def letter(self) -> str:
        return "T" if self.axis.name == "time" else "Z"


_known: WeakKeyDictionary[Picture, dict[int, Volume]] = WeakKeyDictionary()


def volume_at(picture: Picture, page: int) -> Volume | None:
    if picture not in _known:
        by_page: dict[int, Volume] = {}
        with suppress(ZoomError):
            for axis, pages in volumes_in(picture):
                plane = Plane.of(picture, pages[0])
                slider = next((one.name for one in plane.axes if plane.page_at(one.name, 1) == pages[1]), None)
                if slider:  # else its pages are shown as the channels of a composite
                    by_page |= dict.fromkeys(pages, Volume(pages, axis, [picture.sources[n] for n in pages], slider))
        _known[picture] = by_page
    return _known[picture].get(page)
