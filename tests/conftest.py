import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

# Qt's own screen is 800 pixels wide, which is too narrow for presentation mode.
# Qt splits this at colons, so the path goes without a drive.
_SCREEN = os.path.splitdrive(Path(__file__).parent / "gui" / "screen.json")[1]
os.environ["QT_QPA_PLATFORM"] = f"offscreen:configfile={_SCREEN}"

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")


def pytest_configure(config):
    config.addinivalue_line("markers", "posix(what): skipped on Windows, which lacks that")


def pytest_runtest_setup(item):
    if os.name != "posix" and (marker := item.get_closest_marker("posix")):
        pytest.skip(f"needs POSIX: {marker.args[0]}")


@pytest.fixture
def rng():
    return np.random.default_rng(7)


@pytest.fixture(scope="session")
def public_data():
    """Finds a public test set, which is kept outside the project."""
    root = Path(os.environ.get("ZOOMSTUDIO_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")

    def find(name):
        if not (root / name).is_dir():
            pytest.skip(f"{name} is absent; set ZOOMSTUDIO_TEST_DATA to the folder that holds it")
        return root / name

    return find


@pytest.fixture(autouse=True)
def own_config(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("ZOOMSTUDIO_CONFIG", str(tmp_path_factory.mktemp("config")))


@pytest.fixture
def room_for():
    """Inside `with room_for(size)`, the disk is full once a file has that many bytes."""
    resource = pytest.importorskip("resource")

    @contextmanager
    def limited(size):
        before = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)

    return limited


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs the program in an empty folder; returns its status, stdout and stderr."""
    from zoomstudio.__main__ import main

    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def enlarge(cli):
    """Enlarges one file, which must succeed; returns the warnings."""

    def run(source, target, *flags, factor=2, method="nearest"):
        status, _, errors = cli("zoom", source, "-o", target, "--factor", factor, "--method", method, *flags)
        assert status == 0, errors
        return errors

    return run


@pytest.fixture
def film():
    """Writes RGB frames as a video of 30 a second, with the installed ffmpeg."""
    if not shutil.which("ffmpeg"):
        pytest.skip("ffmpeg is not installed")

    def write(frames, path, *flags):
        size = f"{frames[0].shape[1]}x{len(frames[0])}"
        raw = ["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", size, "-r", "30", "-i", "-"]
        words = ["ffmpeg", "-v", "error", *raw, *(flags or ["-c:v", "png"]), f"file:{path}"]
        subprocess.run(words, input=np.stack(frames).tobytes(), check=True)
        return Path(path)

    return write
