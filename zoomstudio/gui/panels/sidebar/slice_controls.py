"""How many slices a stack gets: by a factor of their own, or as many as make its voxels cubes."""

from PySide6.QtWidgets import QWidget

from zoomstudio.gui.model.ruler import with_unit
from zoomstudio.gui.model.studio import Studio
from zoomstudio.gui.panels.sidebar.size_controls import FactorBox
from zoomstudio.gui.parts.fields import yielding
from zoomstudio.gui.parts.widgets import check_box, column, label, row, set_quietly

_CUBIC_TIP = "Fill in slices until they lie as close together as the result's pixels."


class SliceControls(QWidget):
    def __init__(self, studio: Studio) -> None:
        super().__init__()
        self._studio = studio
        self.factor = FactorBox("Factor for the slices")
        self.factor.valueChanged.connect(lambda factor: studio.edit(z_factor=factor, cubic_voxels=False))
        self.cubic = check_box("Cubic voxels", lambda on: studio.edit(cubic_voxels=on), _CUBIC_TIP)
        self._letter, self.summary = label(), label(muted=True, wrap=True)
        controls = row(self._letter, yielding(self.factor), self.cubic, grow=self.factor)
        self.factor.setAlignment(self._letter.alignment())
        self.setLayout(column(controls, self.summary, spacing=4))
        studio.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        subject = self._studio.planned
        self.setVisible(subject.volume is not None)
        if not (subject.volume and subject.depth):
            return
        depth, can_be_cubic = subject.depth, subject.cubic_factor is not None
        self._letter.setText(subject.volume.letter)
        set_quietly(self.factor, depth.factor)
        self.cubic.setVisible(can_be_cubic)
        self.cubic.setChecked(self._studio.setup.cubic_voxels)
        words = " → ".join(dict.fromkeys(str(len(span)) for span in (depth.inputs, depth.outputs))) + " slices"
        if (step := subject.volume.axis.step) and step.unit:
            words += f", {with_unit(step.value * depth.step, step.unit)} apart"
        if self._studio.setup.cubic_voxels and (factor := subject.cubic_factor) and factor < 1:
            words += f". That is closer than the pixels: they are cubes at ×{subject.axes[1].factor / factor:.3g}"
        self.summary.setText(words)
