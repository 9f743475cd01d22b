"""Moves the view when a volume is seen from another side."""

from PySide6.QtCore import QPointF

from zoomstudio.gui.model.pane_input import SectionSubject
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.model.volume import SECTIONS
from zoomstudio.gui.viewer.view import View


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
