"""Where the view goes by itself: when a picture is opened, and when a volume is seen from another side."""

import math

from PySide6.QtCore import QPointF

from zoomstudio.gui.model.pane_input import SectionSubject
from zoomstudio.gui.model.state import Studio
from zoomstudio.gui.model.volume import SECTIONS
from zoomstudio.gui.viewer.view import View

_SEEN_WHOLE = 600  # a result of up to so many pixels a side opens whole
_INPUT_PIXEL = 4  # on the screen, from which on methods differ at a glance


def frame_opened(studio: Studio, view: View, pixel_ratio: float) -> None:
    """Shows the whole picture, or a detail of a photograph, which in a pane would look the same by any method."""
    view.fit()
    subject, spot = studio.subject, studio.source.detail
    is_as_opened = studio.is_enlarging and not (studio.lesson or subject.crop or subject.turn)
    zoom = math.ceil(round(_INPUT_PIXEL * subject.axes[1].step * pixel_ratio, 2))
    if spot and is_as_opened and max(view.shape) > _SEEN_WHOLE and zoom > view.fitting_zoom:
        view.look_at(QPointF(spot[1] * view.shape[1], spot[0] * view.shape[0]), zoom)
        view.fill_the_cell()


def cut_through(studio: Studio, view: View, section: str, point: QPointF | None) -> None:
    """Shows a section through a point of the panes. By default that is the middle, unless all is in view."""
    old, (height, width), frame = SectionSubject(studio.planned, studio.section), studio.planned.shape, studio.frame
    depth = SectionSubject(studio.planned, "xy").index_at(studio.point) + 0.5
    voxel = [depth, studio.point[0] * height, studio.point[1] * width]
    if point is not None or not view.fits:
        seen = view.center if point is None else point
        down, across = (axis for axis in range(3) if axis != old.normal)
        voxel[down], voxel[across] = seen.y(), seen.x()
        frame = old.page_at(voxel[0] - 0.5) if old.normal else frame
    shares = min(max(voxel[1] / height, 0), 1), min(max(voxel[2] / width, 0), 1)
    studio.show(section=section, point=shares, frame=frame)
    if not view.fits:
        del voxel[SECTIONS.index(section)]
        view.look_at(QPointF(voxel[1], voxel[0]), view.zoom)
