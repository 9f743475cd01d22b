"""Uses an installed Zoom Studio as a new user would. Run it with that Python, outside the checkout."""

import os
import subprocess
import sys
import tempfile
import time
from importlib.resources import files
from pathlib import Path

from PIL import Image
from PySide6.QtWidgets import QApplication

from zoomstudio.core.resources import resource
from zoomstudio.experiments.samples import SAMPLES
from zoomstudio.files.settings.presets import built_in_presets
from zoomstudio.gui.lessons.files import built_in_lessons
from zoomstudio.gui.panels.sidebar.explanation import explanations
from zoomstudio.gui.shell.window import open_window


def main(folder: Path) -> None:
    os.environ.update(QT_QPA_PLATFORM="offscreen", ZOOMSTUDIO_CONFIG=str(folder), ZOOMSTUDIO_CACHE=str(folder))
    assert "site-packages" in str(files("zoomstudio")), "this is the checkout, not an installation"
    assert (files("zoomstudio") / "py.typed").is_file()
    assert resource("icon.svg").is_relative_to(str(files("zoomstudio")))
    assert all(sample.load().size for sample in SAMPLES.values())
    assert len(built_in_lessons()) >= 6
    assert "photograph" in built_in_presets()
    assert "edge-fit" in explanations()
    assert all(resource("weights", f"{network}.npz").is_file() for network in ("estimator", "restorer"))

    application = QApplication([])
    window = open_window()
    assert not window.windowIcon().pixmap(32).isNull()
    while window.comparison.is_busy:
        application.processEvents()
        time.sleep(0.01)
    assert window.comparison.active.summary, window.comparison.active.error
    window.close()

    Image.fromarray(SAMPLES["portrait"].load()).save(folder / "in.jpg")
    program = Path(sys.executable).with_name("zoomstudio")
    subprocess.run([program, "zoom", folder / "in.jpg", "-o", folder / "out.png", "--width", "333"], check=True)
    with Image.open(folder / "out.png") as result:
        assert result.width == 333
    subprocess.run([program.with_name("zoomstudio-window"), "--version"], check=True)
    print("The installation works.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
