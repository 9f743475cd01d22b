"""Where loops cannot be compiled or run, the command, the library and the window each say why in one line."""

import os
import subprocess
import sys

import pytest
from PIL import Image

CAUSES = {
    "changed numba": ("import numba.core.compiler as c; del c.compile_extra", "compile_extra"),
    "no numba": ("sys.modules['numba'] = None", "cannot be compiled with numba 0."),
    "changed llvmlite": ("import llvmlite.binding as b; del b.get_host_cpu_features", "get_host_cpu_features"),
    "no llvmlite": ("sys.modules['llvmlite'] = None", "and llvmlite 0."),
    # Linux's PR_SET_MDWE, which binds only this process and its children.
    "no executable memory": (
        "import ctypes; sys.platform == 'linux' and not ctypes.CDLL(None).prctl(65, 1, 0, 0, 0) or sys.exit(99)",
        "forbids executable memory",
    ),
}
COMMAND = "from zoomstudio.__main__ import main; sys.exit(main(['zoom', 'in.png', '-o', 'out.png', '-m', 'cubic']))"
INSTALLATION = """
import os; os.environ["ZOOMSTUDIO_PREPARE"] = "in-order"
from zoomstudio.__main__ import main; sys.exit(main())
"""
LIBRARY = """
import numpy, zoomstudio
from zoomstudio.core.errors import ZoomError
try:
    zoomstudio.zoom(numpy.eye(40), 2)
except ZoomError as error:
    sys.exit(str(error))
"""
WINDOW = """
import time
from PySide6.QtWidgets import QApplication
from zoomstudio.engine.methods.precompile import Precompiler
from zoomstudio.gui.shell.window import open_window

Precompiler.start = lambda self: None  # its process would not share the fault
application, window = QApplication([]), open_window()
while window.comparison.is_busy:
    application.processEvents()
    time.sleep(0.01)
error = window.comparison.active.error
window.close()
sys.exit(str(error))
"""


@pytest.fixture
def complaint(tmp_path):
    """Runs the code in a new process with an empty cache, after the fault; returns the one line that it fails with."""
    Image.effect_noise((40, 40), 50).save(tmp_path / "in.png")
    variables = {**os.environ, "ZOOMSTUDIO_CACHE": str(tmp_path / "cache"), "ZOOMSTUDIO_THREADS": "1"}
    variables["QT_LOGGING_RULES"] = "*.warning=false"  # its offscreen platform warns of what it cannot do

    def run(fault, code):
        words = [sys.executable, "-c", f"import sys\n{fault}\n{code}"]
        done = subprocess.run(words, cwd=tmp_path, env=variables, input="", capture_output=True, text=True, timeout=300)
        if done.returncode == 99:
            pytest.skip("only Linux 6.3 and later let a process forbid itself executable memory")
        assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
        return done.stderr

    return run


@pytest.mark.parametrize("cause", CAUSES)
def test_the_command(complaint, tmp_path, cause):
    fault, words = CAUSES[cause]
    assert words in complaint(fault, COMMAND)
    assert [path.name for path in tmp_path.iterdir() if path.is_file()] == ["in.png"]


@pytest.mark.parametrize("code", [LIBRARY, INSTALLATION], ids=["library", "installation"])
@pytest.mark.parametrize("cause", ["no llvmlite", "no executable memory"])
def test_the_library_and_the_installation(complaint, cause, code):
    fault, words = CAUSES[cause]
    assert words in complaint(fault, code)


@pytest.mark.parametrize("cause", ["no llvmlite", "no executable memory"])
def test_the_window(complaint, cause):
    pytest.importorskip("PySide6.QtWidgets", exc_type=ImportError)
    fault, words = CAUSES[cause]
    assert words in complaint(fault, WINDOW)
