"""Controls under the picture that appear when they apply: the plane, the channels and their contrast, the gain."""

from PySide6.QtWidgets import QWidget

from zoomstudio.engine.methods.declaration import Parameter
from zoomstudio.gui.commands.menus import Menus
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.panels.bars.channel_panel import ChannelPanel
from zoomstudio.gui.panels.bars.stack_sliders import StackSliders
from zoomstudio.gui.parts.parameter_row import ParameterRow
from zoomstudio.gui.parts.theme import GAP, styled
from zoomstudio.gui.parts.widgets import column
from zoomstudio.gui.viewer.comparison import Comparison

_GAIN = Parameter("gain", "Amplify", 8.0, "How much differences are magnified.", (1, 100), logarithmic=True)


class PictureBar(QWidget):
    def __init__(self, studio: Studio, comparison: Comparison, menus: Menus) -> None:
        super().__init__()
        self._studio = studio
        self.sliders = StackSliders(studio, comparison, menus)
        self.contrast = ChannelPanel(studio, comparison.histograms)
        self.gain = ParameterRow(_GAIN)
        self.gain.edited.connect(lambda gain, _: studio.show(gain=gain))
        self._parts = self.sliders, self.contrast, self.gain
        self.setLayout(column(*self._parts, margin=(GAP, 4, GAP, 4), spacing=4))
        styled(self, "footer").hide()
        studio.changed.connect(self._refresh)

    def _refresh(self) -> None:
        studio = self._studio
        amplifies = studio.layout == "difference" or (studio.shows_error and studio.subject.is_scored)
        self.gain.setVisible(amplifies and studio.tab == "zoom" and not studio.is_cropping)
        self.gain.show_value(studio.gain)
        self.setVisible(studio.tab != "lab" and not all(part.isHidden() for part in self._parts))
