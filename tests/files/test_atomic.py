"""A disk that fills, simulated by the limit on a file's size: a write is cut short, and the next one fails."""

import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from zoomstudio.engine.jobs.recipe import Recipe
from zoomstudio.files.formats.catalog import FORMATS
from zoomstudio.files.settings.presets import write_preset
from zoomstudio.files.write.atomic import atomic_file


@pytest.mark.parametrize("suffix", [format.suffixes[0] for format in FORMATS.values()])
def test_every_format_completes_or_leaves_the_old_file(cli, enlarge, rng, suffix, room_for):
    exif = Image.Exif()
    exif[0x8769] = {0x8827: 400}
    Image.fromarray(rng.integers(0, 256, (40, 40, 3), np.uint8)).save("in.png", exif=exif)
    enlarge("in.png", f"whole{suffix}")
    whole, old = Path(f"whole{suffix}").read_bytes(), Path(f"old{suffix}")
    old.write_bytes(b"old")
    for room in (0, 10, len(whole) // 2, len(whole) - 200, len(whole) - 1):
        with room_for(room):
            status, _, errors = cli("zoom", "in.png", "-o", old, "-m", "nearest", "--overwrite")
        assert (status, old.read_bytes(), len(list(Path().iterdir()))) == (1, b"old", 3)
        assert "cannot write it: File too large" in errors


def test_a_preset_leaves_the_old_file(tmp_path, room_for):
    (tmp_path / "p.toml").write_text("old")
    with room_for(50), pytest.raises(ValueError, match="cannot write it"):
        write_preset(tmp_path / "p.toml", "new", Recipe())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_writer_cannot_hide_a_failed_write(tmp_path, room_for):
    with pytest.raises(ValueError, match="cannot write it"), atomic_file(tmp_path / "out") as file:  # noqa: SIM117
        with room_for(100), suppress(OSError):
            file.write(bytes(10**6))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("usage", "status"), [((0, 0, 0), 0), ((10**6, 10**6, 0), 1)])
def test_a_file_system_that_reports_no_size_is_not_full(cli, monkeypatch, usage, status):
    Image.new("L", (8, 8)).save("in.png")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert cli("zoom", "in.png", "-o", "out.bmp", "-m", "nearest")[0] == status
