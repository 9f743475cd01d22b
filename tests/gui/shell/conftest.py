import os
import subprocess
import sys

import pytest


def _run_app(script, **environment):
    program = f"""
import sys
from PySide6.QtCore import QTimer
from zoomstudio.__main__ import main
from zoomstudio.gui.shell import window as module
real = module.open_window
def opened(*arguments):
    window = real(*arguments)
    timer = QTimer(window, interval=20)
    timer.timeout.connect(lambda: window.isVisible() and step(window))
    timer.start()
    return window
module.open_window = opened
{script}
sys.exit(main([]))
"""
    return subprocess.run(
        [sys.executable, "-c", program], env={**os.environ, **environment}, capture_output=True, text=True, timeout=600
    )


@pytest.fixture
def run_app():
    """Runs the real program in a process of its own, and calls the script's `step(window)` until the window closes."""
    return _run_app
