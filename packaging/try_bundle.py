"""Uses a bundle as a new user would, and compares what it saves with the results of this checkout."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pillow_heif
import tifffile
from PIL import Image

import zoomstudio
from tests import tiny_networks
from zoomstudio.core.compiled import machine
from zoomstudio.experiments.samples import SAMPLES
from zoomstudio.files.formats.catalog import FORMATS

_TIFF_CODECS = ("lzw", "zlib", "zstd", "lzma", "packbits", "jpeg", "jpeg2000", "jpegxl", "jpegxr", "webp", "lerc")
_WINDOW_SECONDS = 6


class Trial:
    """Runs the bundle in an empty folder, with an empty cache and no settings."""

    def __init__(self, bundle: Path, folder: Path) -> None:
        self.program, self.folder = bundle / "zoomstudio", folder
        own = {"ZOOMSTUDIO_CACHE": str(folder / "cache"), "ZOOMSTUDIO_CONFIG": str(folder / "config")}
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")} | own
        self.pixels = SAMPLES["portrait"].load()[:128, :160]
        Image.fromarray(self.pixels).save(folder / "in.jpg", quality=50)

    def run(self, *words: str, **variables: str) -> float:
        """Runs one command, and returns its time in seconds."""
        start = time.perf_counter()
        environment = self.environment | variables
        done = subprocess.run([self.program, *words], cwd=self.folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"zoomstudio {' '.join(words)}: {done.stderr}"
        return time.perf_counter() - start

    def read(self, name: str) -> np.ndarray:
        return np.asarray(Image.open(self.folder / name)).astype(int)

    def first_start(self) -> None:
        first, second = (self.run("zoom", "in.jpg", "-o", "out.png", "-f", "2", "--overwrite") for _ in range(2))
        print(f"The first result takes {first:.1f} s, and the second {second:.1f} s.")

    def families(self) -> None:
        """Runs the code for this processor, and that for the oldest one."""
        zoomstudio.zoom_file(self.folder / "in.jpg", self.folder / "expected.png", 2)
        oldest = list(machine.families())[-1]
        self.run("zoom", "in.jpg", "-o", "oldest.png", "-f", "2", **{machine.FAMILY_REQUEST: oldest})
        self.run("zoom", "in.jpg", "-o", "avx2.png", "-f", "2", ZOOMSTUDIO_NO_AVX512="1")
        for name in ("out.png", "oldest.png", "avx2.png"):
            assert np.abs(self.read(name) - self.read("expected.png")).max() <= 1, name

    def formats(self) -> None:
        inputs = self.folder / "formats"
        inputs.mkdir()
        for format in FORMATS.values():
            self.run("zoom", "in.jpg", "-o", f"formats/{format.module}{format.suffixes[0]}", "-f", "1", "-m", "nearest")
        pillow_heif.from_pillow(Image.fromarray(self.pixels)).save(inputs / "heic.heic")
        for codec in _TIFF_CODECS:
            tifffile.imwrite(inputs / f"tiff-{codec}.tif", self.pixels, compression=codec)
        self.run("zoom", "formats", "-o", "read/", "-f", "1", "-m", "nearest", "--format", "png")
        results = list((self.folder / "read").glob("*.png"))
        assert len(results) == len(list(inputs.iterdir()))
        for result in results:
            assert np.abs(np.asarray(Image.open(result).convert("RGB"), int) - self.pixels).mean() < 8, result.name

    def networks(self) -> None:
        tiny_networks.write_onnx(self.folder / "tiny.onnx")
        tiny_networks.write_ncnn(self.folder / "tiny.param")
        Image.fromarray(self.pixels).save(self.folder / "in.png")
        for network in ("tiny.onnx", "tiny.param"):
            self.run("zoom", "in.png", "-o", f"{network}.png", "-f", "2", "-m", network)
        assert np.abs(self.read("tiny.onnx.png") - self.read("tiny.param.png")).max() <= 1

    def video(self) -> None:
        if not shutil.which("ffmpeg"):
            print("ffmpeg is not installed, so no video was tried.")
            return
        clip = ["-f", "lavfi", "-i", "testsrc2=size=160x120:rate=5:duration=1", str(self.folder / "clip.mp4")]
        subprocess.run(["ffmpeg", "-loglevel", "error", *clip], check=True)
        self.run("fuse", "clip.mp4", "-o", "fused.png", "-f", "2")
        assert self.read("fused.png").shape == (240, 320, 3)

    def experiments(self) -> None:
        """Runs the commands that use the most of SciPy and scikit-image."""
        (self.folder / "pictures").mkdir()
        shutil.copy(self.folder / "in.jpg", self.folder / "pictures")
        self.run("bench", "pictures")
        self.run("reproduce", "-o", "report.html")

    def window(self) -> None:
        """Draws each built-in lesson, which takes the window through its views, and opens it on a screen."""
        for lesson in sorted((Path(__file__).parents[1] / "resources" / "lessons").glob("*.toml")):
            self.run("lesson", str(lesson), "-o", f"{lesson.stem}.pdf")
        needs_a_screen = sys.platform == "linux" and not os.environ.get("DISPLAY")
        if needs_a_screen and not shutil.which("xvfb-run"):
            print("There is no screen and no xvfb-run, so the window was only drawn off screen.")
            return
        words = ["xvfb-run", "-a", "timeout", str(_WINDOW_SECONDS)] * needs_a_screen + [str(self.program), "in.jpg"]
        with subprocess.Popen(words, cwd=self.folder, env=self.environment, stderr=subprocess.PIPE, text=True) as shown:
            time.sleep(_WINDOW_SECONDS - 1)
            was_open = shown.poll() is None
            if not needs_a_screen:
                shown.terminate()
            complaints = shown.communicate()[1]
        assert was_open, complaints
        assert "Traceback" not in complaints, complaints


def try_bundle(bundle: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(bundle, Path(folder))
        trial.first_start()
        for part in (trial.families, trial.formats, trial.networks, trial.video, trial.experiments, trial.window):
            part()
        compiled_late = [path.name for path in Path(folder).glob("cache/*.o")]
        assert not compiled_late, f"the bundle lacks compiled code: {compiled_late}"
