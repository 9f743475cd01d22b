"""The page of the Zoom tab: the panes, and under them whatever applies."""

from PySide6.QtWidgets import QWidget

from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.panels.bars.crop_bar import CropBar
from zoomstudio.gui.panels.profile import Profile
from zoomstudio.gui.panels.sweep.sweep import SweepPanel
from zoomstudio.gui.panels.timeline.timeline import Timeline
from zoomstudio.gui.parts.widgets import column
from zoomstudio.gui.viewer.comparison import Comparison


class PictureArea(QWidget):
    def __init__(self, studio: Studio, comparison: Comparison) -> None:
        super().__init__()
        self.crop_bar = CropBar(studio, comparison.canvas, comparison.crop_frame)
        self.profile = Profile(studio, comparison)
        self.timeline = Timeline(studio, comparison)
        self.sweep = SweepPanel(studio, comparison)
        below = self.crop_bar, self.profile, self.timeline, self.sweep
        self.setLayout(column(comparison.canvas, *below, spacing=0, grow=comparison.canvas))
